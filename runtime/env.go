package runtime

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// ConfigFromEnv reads the FORKJOIN_ environment variables. Letter case and
// surrounding spaces do not matter, and an empty variable is unset.
//
// The error is one line that names each bad variable, its value and what is
// allowed. The Config then still holds the good settings.
func ConfigFromEnv() (Config, error) {
	c, faults := readEnv()
	if len(faults) > 0 {
		return c, fmt.Errorf("forkjoin: %s", strings.Join(faults, "; "))
	}
	return c, nil
}

func readEnv() (Config, []string) {
	var e env
	c := Config{
		Workers:   e.number("FORKJOIN_WORKERS", 1, maxWorkers),
		Deque:     choice(&e, "FORKJOIN_DEQUE", deques),
		DequeSize: e.number("FORKJOIN_DEQUE_SIZE", 1, maxDequeSize),
		Yield:     choice(&e, "FORKJOIN_YIELD", yields),
		Spin:      e.spin("FORKJOIN_SPIN"),
		Grain:     e.number("FORKJOIN_GRAIN", 0, maxGrain),
		Pin:       e.toggle("FORKJOIN_PIN"),
		MaxProcs:  choice(&e, "FORKJOIN_MAXPROCS", maxProcs),
		Mode:      choice(&e, "FORKJOIN_MODE", modes),
		Seed:      e.seed("FORKJOIN_SEED"),
		Stats:     e.toggle("FORKJOIN_STATS"),
		Trace:     strings.TrimSpace(os.Getenv("FORKJOIN_TRACE")),
	}
	return c, e.faults
}

// An env collects what is wrong with the variables read through it.
type env struct{ faults []string }

// read parses a variable. It returns the zero T for an unset or bad one.
func read[T any](e *env, name, want string, parse func(string) (T, bool)) T {
	var unset T
	raw := os.Getenv(name)
	text := strings.ToLower(strings.TrimSpace(raw))
	if text == "" {
		return unset
	}
	value, ok := parse(text)
	if !ok {
		e.faults = append(e.faults, fmt.Sprintf("%s=%q is not allowed: want %s", name, raw, want))
		return unset
	}
	return value
}

func parseNumber(text string, least, most int) (int, bool) {
	n, err := strconv.Atoi(text)
	return n, err == nil && least <= n && n <= most
}

func (e *env) number(name string, least, most int) int {
	return read(e, name, wholeNumber(least, most), func(text string) (int, bool) {
		return parseNumber(text, least, most)
	})
}

// spin takes 0 for 1, because a worker always looks once before it parks.
func (e *env) spin(name string) int {
	return read(e, name, wholeNumber(0, maxSpin), func(text string) (int, bool) {
		n, ok := parseNumber(text, 0, maxSpin)
		return max(n, 1), ok
	})
}

func (e *env) seed(name string) uint64 {
	return read(e, name, "a whole number from 0 to 18446744073709551615", func(text string) (uint64, bool) {
		n, err := strconv.ParseUint(text, 10, 64)
		return n, err == nil
	})
}

func (e *env) toggle(name string) bool {
	on, off := []string{"1", "true", "on", "yes"}, []string{"0", "false", "off", "no"}
	return read(e, name, oneOf(slices.Concat(on, off)), func(text string) (bool, bool) {
		return slices.Contains(on, text), slices.Contains(on, text) || slices.Contains(off, text)
	})
}

func choice[T ~string](e *env, name string, choices []T) T {
	return read(e, name, oneOf(choices), func(text string) (T, bool) {
		return T(text), slices.Contains(choices, T(text))
	})
}
