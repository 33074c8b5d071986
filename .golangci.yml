version: "2"

run:
  build-tags: [studies, slurm, native]

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    misspell:
      locale: UK
      # The spellings of Go's libraries and of outside formats.
      ignore-rules: [color, colors, center, gray, canceled, serialize, initialize, analog, factorize, minimize, normalize, optimize]
  exclusions:
    generated: strict

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
