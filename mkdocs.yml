site_name: epitown
site_description: Epidemics in a town, hour by hour
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another site
extra_css: [site.css]
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorial: [tutorial.md, questions.md]
  - How to:
      - decide.md
      - page.md
      - experiments.md
      - data.md
      - regions.md
      - people.md
      - case-files.md
      - fit-town.md
      - fitting.md
      - analysis.md
      - python.md
      - hooks.md
      - upgrading.md
  - Reference:
      - commands.md
      - scenario.md
      - diseases.md
      - policies.md
      - measures.md
      - vaccination.md
      - results.md
  - The model and its evidence:
      - model.md
      - strains.md
      - pairs.md
      - chain.md
      - evidence.md
      - performance.md
      - architecture.md
  - Published studies:
      - studies/work-school.md
      - studies/lockdown-timing.md
      - studies/two-stage-seir.md
      - studies/lagged-sir.md
      - studies/household-lockdown.md
