package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryContenderGivesTheSerialAnswer(t *testing.T) {
	var out strings.Builder
	require.NoError(t, measure(&out, allRows(16, ""), 1, nil))
	for _, name := range []string{"Graph", "a goroutine for each node", "Search", "Find", "with Progress"} {
		assert.Contains(t, out.String(), "| "+name+" |")
	}
}

func TestAWrongAnswerOrRowIsAnError(t *testing.T) {
	answering := func(answer uint64) contender { return inGo("x", func() (uint64, error) { return answer, nil }) }
	rows := []row{{"row", "", 1, []contender{answering(1), answering(2)}}}
	assert.EqualError(t, measure(new(strings.Builder), rows, 1, nil), "row: x gave 2, not 1")
	assert.ErrorContains(t, measure(new(strings.Builder), rows, 1, []string{"other"}), "rows that start with")
}
