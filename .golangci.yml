version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocognit
    - misspell
    - nilerr
    - revive
    - unconvert
    - usestdlibvars
  settings:
    gocognit:
      min-complexity: 30
    errcheck:
      # Closing what was only read, and clearing temporary folders, lose nothing by failing.
      exclude-functions:
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - (github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem.Interface).Close
        - os.RemoveAll
    revive:
      rules:
        - name: context-as-argument
        - name: error-return
        - name: error-strings
        - name: exported
        - name: package-comments
        - name: receiver-naming
        - name: var-naming
    staticcheck:
      # avo's generators are written in its own vocabulary.
      dot-import-whitelist:
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
        - github.com/mmcloughlin/avo/reg
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
