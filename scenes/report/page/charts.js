// Draws the charts. Names from the user's files are kept out of them, because Plotly reads text as markup.
(() => {
  "use strict";
  const { units, charts } = JSON.parse(document.getElementById("data").textContent);

  function plot(id, traces, xaxis, yaxis) {
    const element = document.getElementById(id);
    if (!element) return;
    if (!traces.some((trace) => trace.x.length)) {
      element.textContent = "This run recorded none.";
      return;
    }
    const axis = ({ title, ...rest }) => ({ title: { text: title }, gridcolor: "#e6e9ee", ticklabelstandoff: 4, automargin: true, ...rest });
    const layout = {
      xaxis: axis(xaxis),
      yaxis: axis(yaxis),
      margin: { l: 50, r: 10, t: 10, b: 40 },
      font: { family: "system-ui, sans-serif", color: "#586372" },
      showlegend: traces.length > 1,
    };
    Plotly.newPlot(element, traces, layout, { displayModeBar: false, responsive: true });
  }

  const share = (title) => ({ title, tickformat: ".1~%", hoverformat: ".2%", rangemode: "tozero" });
  plot(
    "density",
    [{ x: charts.seconds, y: charts.densities, mode: "lines+markers", line: { shape: "hv" } }],
    { title: "Seconds of search", rangemode: "tozero" },
    share("Density"),
  );
  if (charts.patterns.length) {
    plot(
      "patterns",
      charts.patterns.map((y, index) => ({ x: y.map((_, step) => step + 1), y, name: `Pattern ${index + 1}` })),
      { title: "Round of the search" },
      { title: "Share of the range in focus", type: "log", tickformat: ".1~%" },
    );
  }
  const fill = charts.shares.length > 1 ? "none" : "tozerox";
  const limits = Object.entries(charts.limits).map(([name, limit], index) => ({
    x: [limit, limit],
    y: [charts.levels[0], charts.levels.at(-1)],
    mode: "lines",
    line: { color: "#c62828", dash: index ? "dot" : "dash" },
    name,
  }));
  plot(
    "slices",
    [...charts.shares.map((x, bin) => ({ x, y: charts.levels, mode: "lines", fill, name: `Bin ${bin + 1}` })), ...limits],
    share("Solid share of the container's cross-section"),
    { title: `Height (${units})` },
  );
})();
