version: "2"
run:
  build-tags: [bench, e2e, manpage]
linters:
  default: standard
  enable: [bodyclose, errorlint, gocritic, lll, misspell, nolintlint, revive, unconvert, unparam]
  settings:
    lll:
      line-length: 120
      tab-width: 1
    misspell:
      locale: ""
  exclusions:
    presets: [std-error-handling]
    rules:
      # A line may be long if a string literal of 60 characters or more fills it.
      - linters: [lll]
        source: '^(?:[^"`]|"(?:[^"\\]|\\.)*"|`[^`]*`)*(?:"(?:[^"\\]|\\.){60,}"|`[^`]{60,}(?:`|$))'
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
