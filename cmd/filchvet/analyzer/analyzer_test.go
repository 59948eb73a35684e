package analyzer_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/filch/filch/cmd/filchvet/analyzer"
)

// The packages under testdata import stubs of Filch's, so that this module needs
// no particular version of it.
func TestReportsAndFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), analyzer.Analyzer, "cases/...")
}

// These programs were written from the manual, without sight of the analyser.
func TestProgramsWrittenBlind(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), analyzer.Analyzer, "blind/...")
}
