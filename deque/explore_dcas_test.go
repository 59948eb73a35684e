//go:build modelcheck

package deque

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/testing/explore"
)

func arrayOf(capacity int) func(*explore.Scenario) subject {
	return func(*explore.Scenario) subject { return arraySubject(capacity) }
}

func linked(*explore.Scenario) subject { return linkedSubject() }

var arrayScenarios = []scenario{
	{"empty", arrayOf(2), "", []string{"pushL popL", "popR pushR"}, 2, 3},
	{"last item", arrayOf(2), "pushR", []string{"popL", "popR", "popR"}, 2, 2},
	{"last slot", arrayOf(2), "pushR", []string{"pushL", "pushR", "pushR"}, 2, 2},
	{"full", arrayOf(2), "pushR pushR", []string{"pushL popL", "popR pushR"}, 2, 3},
	{"capacity one", arrayOf(1), "", []string{"pushL popL", "pushR popR"}, 2, 3},
	{"end returns under a pop", arrayOf(3), "pushR pushR", []string{"popR", "popR pushR"}, 2, 3},
	{"end returns under a push", arrayOf(3), "pushR", []string{"pushL", "pushL popL"}, 2, 3},
}

func TestExploreArray(t *testing.T) { exploreAll(t, arrayScenarios) }

var linkedScenarios = []scenario{
	{"empty", linked, "", []string{"pushL popL", "pushR popR"}, 2, 3},
	{"last item", linked, "pushR", []string{"popL", "popR", "pushR"}, 2, 3},
	{"one deleted node", linked, "pushR popR", []string{"pushL popL", "pushR"}, 2, 3},
	{"two deleted nodes", linked, "pushR pushR popL popR", []string{"pushL popR", "pushR"}, 2, 3},
	{"contending deletes", linked, "pushR pushR popL", []string{"popL pushL", "popR popR"}, 2, 3},
	{"deletes around an item", linked, "pushR pushR pushR popL popR", []string{"popL popL", "popR popR"}, 2, 3},
	{"neighbour replaced under a delete", linked, "pushR pushR popR", []string{"pushR pushR popR", "popL popL"}, 2, 3},
	{"three at two ends", linked, "pushR pushR popR", []string{"popR", "pushR", "popL"}, 2, 2},
}

func TestExploreLinked(t *testing.T) { exploreAll(t, linkedScenarios) }

// With items between the ends and room beyond them, no interleaving costs
// either end a single step more than it takes alone.
func TestExploreEndsDoNotDisturbEachOther(t *testing.T) {
	for name, d := range map[string]func(*explore.Scenario) subject{"Array": arrayOf(5), "Linked": linked} {
		t.Run(name, func(t *testing.T) {
			longest := func(threads ...string) int {
				c := scenario{subject: d, prepare: strings.Repeat("pushR ", 3), threads: threads}
				return explore.Run(t, explore.Options{Preemptions: 2}, c.setup()).Longest
			}
			const atLeft, atRight = "popL pushL pushL", "popR pushR pushR"
			assert.Equal(t, longest(atLeft)+longest(atRight), longest(atLeft, atRight))
		})
	}
}
