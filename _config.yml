title: Twin points on a disk
author: the imspe_lib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, dist, benchmarks, binder, imspe_lib, tests, README.md]

execute:
  timeout: 600  # for one cell; book/_ext/execution.py runs them
  stderr_output: warn

parse:
  myst_enable_extensions: [dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    api_entries: book/_ext
    execution: book/_ext
    launch_button: book/_ext
    local_scripts: book/_ext
    notebooks: book/_ext
    reading: book/_ext
    redirects: book/_ext
    search_terms: book/_ext
  config:
    language: en
    # A page that has gone, and where its readers are sent.
    redirects:
      book/reference/writing: book/reference/contributing#writing-a-chapter
      book/appendix/edges: book/appendix/flat-limit
    # What a reader may search for, in lower case, and where it should lead.
    search_phrases:
      book/beyond/your-experiment#add-to-sites-already-measured:
        [add runs to existing ones, add points, existing design, augment design, augment a design, augmentation]
      book/beyond/your-experiment#the-next-batch:
        [sequential design, adaptive design, active learning, batch design]
      book/designs/twin#the-headline-number: ["2.9210", "2.9210e-5", "0.000029210"]
      book/reference/notation: [nugget, noise variance, glossary]
      book/reference/variograms#kernel-and: [matern, matérn, matern kernel, length scale, lengthscale]
    # These start first, in this order. The build prints each page's time.
    slowest_pages:
      - book/beyond/where-twins-live
      - book/beyond/your-experiment
      - book/beyond/triplets
      - book/beyond/survey
      - book/designs/twin
      - book/beyond/proof
      - book/beyond/domains-and-kernels
      - book/tools/kriging
      - book/beyond/arithmetic
      - book/designs/two-points
      - book/reference/errata
      - book/tools/rectangle
      - book/index
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false  # the types in docstrings are prose, and not references
    napoleon_use_rtype: false
    nitpick_ignore: [[py:exc, ValueError], [py:class, ValueError], [py:exc, ImportError]]
    html_static_path: [book/assets]
    html_css_files: [book.css, print.css]
    html_js_files: [anchor.js, enlarge.js, speech.js, tables.js]
    html_theme_options:
      navbar_persistent: []  # otherwise the phone's menu button is dead
      back_to_top_button: false  # on a phone it covers the controls
