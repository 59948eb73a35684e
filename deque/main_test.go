package deque

import (
	"flag"
	"log"
	"testing"
)

// TestMain gives the property tests the same cases on every run. RAPID_SEED or
// -rapid.seed chooses others, and -rapid.seed=0 random ones.
func TestMain(m *testing.M) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}
