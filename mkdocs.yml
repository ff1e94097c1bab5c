site_name: psspack
site_description: Dense, exactly verified packing of 3D shapes
site_dir: out/site
use_directory_urls: false
strict: true  # every warning fails the build
validation:
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [docs/mkdocs_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md]

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another site
extra_css: [site.css]
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_", "!^(by_container|label|lid|rims|with_count)$"]  # internal
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - The app: app.md
  - Guides:
      - Printed parts: printed-parts.md
      - Crates and cartons: crates.md
      - Walls: stones.md
  - Reference:
      - Commands and options: options.md
      - Running a job: commands.md
      - Order lists: order-lists.md
      - Scene files: scenes.md
      - Mesh files: files.md
      - Results: results.md
      - Viewing: viewing.md
      - Guarantees: guarantees.md
      - Several machines: cluster.md
      - Platforms: platforms.md
  - Python:
      - Packing: python.md
      - The optimiser: optimiser.md
      - Its validation: optimiser-validation.md
      - packing: api/packing.md
      - scenes: api/scenes.md
      - pss: api/pss.md
  - The project:
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
      - How the search works: search.md
      - Contributing: contributing.md
