// Getting files from the user, by a picker or by dropping. Each comes as `{ name, file }`.

const isHidden = (name) => name.split("/").some((step) => /^(\.|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$)/i.test(step));
const visible = (files) => files.filter(({ name }) => !isHidden(name));

/** Opens the system's picker, and calls `take` unless the user cancels. */
export function pickFiles(take, { multiple = true, folder = false } = {}) {
  document.getElementById("picker")?.remove();
  const input = Object.assign(document.createElement("input"), { id: "picker", type: "file", hidden: true });
  Object.assign(input, { multiple, webkitdirectory: folder });
  input.onchange = () => {
    const files = visible([...input.files].map((file) => ({ name: file.webkitRelativePath || file.name, file })));
    if (files.length) take(files);
  };
  document.body.append(input);
  input.click();
}

async function filesWithin(entry) {
  if (entry.isFile) {
    return [{ name: entry.fullPath.slice(1), file: await new Promise((...ends) => entry.file(...ends)) }];
  }
  const [reader, found] = [entry.createReader(), []];
  // A folder gives its entries a hundred at a time.
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    found.push(...(await Promise.all(some.map(filesWithin))).flat());
  }
  return found;
}

/** Lets files and folders be dropped anywhere on the page. `hover` hears whether some are over it. */
export function acceptDrops(take, hover) {
  let depth = 0;
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragenter", (event) => hasFiles(event) && hover(++depth > 0));
  addEventListener("dragleave", (event) => hasFiles(event) && hover(--depth > 0));
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  addEventListener("drop", async (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    depth = 0;
    hover(false);
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = items.map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      return entry ? filesWithin(entry) : [{ name: file.name, file }];
    });
    const files = visible((await Promise.all(found)).flat());
    if (files.length) take(files);
  });
}
