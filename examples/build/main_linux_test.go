package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestATargetIsOneArgumentAndMeetsNoShell(t *testing.T) {
	const rules = "$HOME;*: >x\n>x:\n"
	assert.Equal(t, "[>x][$HOME;*]", withRules(t, rules, "rules", "printf", "[%s]").Succeeds())
	assert.Equal(t, ">x.c >x.o\n$HOME;*.c $HOME;*.o\n", withRules(t, rules, "rules", "echo", "{}.c", "{}.o").Succeeds())
}

func TestOnlyKeepGoingGoesPastAFailure(t *testing.T) {
	const rules, script = "all: top good\ntop: bad\nbad:\ngood:\n", `echo $0; test $0 != bad`
	r := withRules(t, rules, "rules", "sh", "-c", script).Result()
	assert.Equal(t, 1, r.Status)
	assert.Equal(t, "bad\n", r.Stdout)
	assert.Equal(t, "build: rules:3: bad: exit status 1\nbuild: 4 of 4 targets were not made\n", r.Stderr)

	r = withRules(t, rules, "-k", "rules", "sh", "-c", script).Result()
	assert.Equal(t, 1, r.Status)
	assert.Equal(t, "bad\ngood\n", r.Stdout)
	assert.Contains(t, r.Stderr, "3 of 4 targets")
}

func TestJobsOverlapAndOutliveAFailure(t *testing.T) {
	const script = `touch $0; until test -e a -a -e b -a -e c; do sleep 0.01; done; test $0 != b && sleep 0.1 && echo made`
	r := withRules(t, "a b c:", "-j3", "rules", "sh", "-c", script).With("FORKJOIN_WORKERS=1").Result()
	assert.Equal(t, 1, r.Status)
	assert.Equal(t, "made\nmade\n", r.Stdout)
}

func TestShowsABarAndStopsAtCtrlC(t *testing.T) {
	withRules(t, "600: 0\n0:", "rules", "sleep").StopsAtCtrlC()
}
