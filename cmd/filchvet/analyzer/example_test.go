package analyzer_test

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/passes/copylock"

	"github.com/filch/filch/cmd/filchvet/analyzer"
)

// The main function of a tool that runs Filch's checks beside others.
func Example() {
	multichecker.Main(analyzer.Analyzer, copylock.Analyzer)
}
