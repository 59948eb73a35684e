package main

import (
	"fmt"
	"slices"
	"time"
)

// loopBudget keeps the whole mode to about twenty seconds.
const loopBudget = 600 * time.Millisecond

// pacedAtMost is the processor time that a short loop may use now and then.
const pacedAtMost = 50e-6

// itemsOf returns the problem of a loop of that many microseconds, in items of 20 ns.
func itemsOf(k *kind, microseconds int) problem {
	return problem{kind: k, size: microseconds * 50, cutoff: itemRounds}
}

func loopTrials() (trials []trial) {
	add := func(name, title string, p problem, subject, rival contender, atMost float64) *trial {
		trials = append(trials, trial{entry: entry{name: name, title: title, problem: p}, subject: subject, rivals: []contender{rival}, atMost: atMost})
		return &trials[len(trials)-1]
	}
	plain, hand, auto := writtenAs(serial), writtenAs(byHand), named(filch)

	for i, length := range []int{1, 4, 16, 40, 160} {
		add(fmt.Sprint("repeat-", length, "us"), "`Range`, again and again", itemsOf(itemsKind, length),
			auto, plain, []float64{1.3, 1, 0.7, 0.62, 0.56}[i]).openMP = true
	}
	add("alternate", "a loop and serial code in turn, 50 µs each", itemsOf(alternateKind, 50), auto, plain, 0.8)
	for i, setUp := range []int{2, 10, 50} {
		p := itemsOf(itemsKind, 2000)
		p.shape = fmt.Sprint(setUp, "us")
		add("setup-"+p.shape, "10⁵ items, a set-up for each piece", p, auto, hand, []float64{1.12, 1.18, 1.5}[i])
	}
	add("limit-floats", "`Limit(8)`, 10⁵ floats", problem{kind: loopKind, size: 1e5},
		writtenAs(limitOf8), contender{name: filch, title: "no limit", version: filch}, 1.1)
	add("limit-setup", "`Limit(6)`, 157 items of 2 µs, set-up 1 µs", problem{itemsKind, "1us", 157, roundsOf(2000)}, writtenAs(limitOf6), hand, 1)
	for _, side := range []int{100, 256} {
		add(fmt.Sprint("tiles-", side), "a matrix product by `Range2D`", problem{kind: productKind, size: side}, auto, writtenAs(tilesOf64), 1.1)
	}
	add("nested", "`For` of 16 on nil in a loop's body", itemsOf(nestedKind, 1280), auto, writtenAs(plainInner), 1.7)
	add("callers", "32 goroutines with loops of 10 µs", itemsOf(callersKind, 10), auto, plain, 1.1)
	add("locked", "100 µs, on a locked thread", itemsOf(itemsKind, 100),
		writtenAs(lockedThread), contender{name: filch, title: "not locked", version: filch}, 1.1)
	for _, waiter := range []string{"timer", "pipe"} {
		add("beside-"+waiter, "five waits beside a loop of 2⁴⁰ items", problem{kind: waiterKind, shape: waiter}, auto, writtenAs(besideShort), 1.1)
	}
	add("paced", "20 µs every 2 ms: processor time", itemsOf(pacedKind, 20), auto, writtenAs(sleepAlone), 0).sample = 40 * time.Millisecond

	// A sample on a shared machine spans many of the kernel's time slices.
	many, busy, busySerial := auto.withWorkers(8*processors), auto, plain
	busy.busy, busySerial.busy = processors, processors
	add("crowded", "50 µs, 8 threads to a core", itemsOf(itemsKind, 50), many, plain, 0.9).sample = 30 * time.Millisecond
	add("busy", "50 µs, beside a busy process to a core", itemsOf(itemsKind, 50), busy, busySerial, 1.2).sample = 40 * time.Millisecond
	few := auto.withWorkers(processors)
	few.title = "a thread to a core"
	t3 := standard[slices.IndexFunc(standard, func(e entry) bool { return e.name == "uts-t3" })]
	add("crowded-uts", "UTS T3, 8 threads to a core", t3.problem, many, few, 1.2)
	return trials
}

// loops measures the situations in which a parallel loop is apt to lose.
func (b *bench) loops() error {
	header := []string{"Row", "What", "Rounds", "Filch", "Against", "Its time", "OpenMP ÷ serial C", "Target", "Filch ÷ that"}
	return b.trialTable("Loops", header, func(t trial, v verdict, res *result) []string {
		rival, row := v.best(), []string{t.title, fmt.Sprint(len(res.samples))}
		if t.kind == pacedKind {
			extra := res.cpu() - rival.cpu()
			return append(row, formatSeconds(res.cpu()), rival.title, formatSeconds(rival.cpu()), unknown,
				fmt.Sprintf("%+.0f µs", 1e6*pacedAtMost), flagged(fmt.Sprintf("%+.0f µs", 1e6*extra), extra > pacedAtMost))
		}
		return append(row, formatSeconds(res.wall()), rival.title, formatSeconds(rival.wall()), v.openMPRatio(),
			fmt.Sprint(t.atMost), flagged(res.relativeTo(rival), res.wall() > t.atMost*rival.wall()))
	})
}
