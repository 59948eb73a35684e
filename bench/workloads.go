package main

import "slices"

var kinds = []*kind{
	fibKind, queensKind, skynetKind, treeKind, matmulKind, utsKind, intsKind, stringsKind, loopKind, leavesKind,
	stencilKind, gradientKind, decoderKind, blurKind, productKind,
	itemsKind, alternateKind, callersKind, nestedKind, pacedKind, waiterKind,
}

// An entry is a named problem of the benchmark.
type entry struct {
	name, title string
	problem

	// noNaive, if set, says why naive goroutines sit this one out.
	noNaive string

	// only, if set, lists the contenders that run unless the user names others.
	only string
}

// besideNaive are the contenders of the workloads that are cut to a size
// which naive goroutines can manage.
const besideNaive = "serial,filch,naive"

// standard is the default run. Each cutoff is the fastest of -mode cutoffs on two
// cores, or level with it; for the smallest problems that means no goroutine.
var standard = []entry{
	{name: "fib", title: "fib(35)", problem: problem{fibKind, "", 35, 27}, noNaive: "too slow; see fib(28)"},
	{name: "fib-cut", title: "fib(28)", problem: problem{fibKind, "", 28, 21}, only: besideNaive},
	{name: "nqueens", title: "nqueens(12)", problem: problem{queensKind, "", 12, 2}},
	{name: "skynet", title: "skynet, 10⁷ leaves", problem: problem{skynetKind, "", 1e7, 1e5}, noNaive: "too slow; see 10⁶ leaves"},
	{name: "skynet-cut", title: "skynet, 10⁶ leaves", problem: problem{skynetKind, "", 1e6, 1e5}, only: besideNaive},
	{name: "tree-1k", title: "tree sum, 1,023 nodes", problem: problem{treeKind, "", 10, 0}},
	{name: "tree", title: "tree sum, 2²⁴−1 nodes", problem: problem{treeKind, "", 24, 7}, noNaive: "too slow; see 2²⁰−1 nodes"},
	{name: "tree-cut", title: "tree sum, 2²⁰−1 nodes", problem: problem{treeKind, "", 20, 5}, only: besideNaive},
	{name: "matmul", title: "matmul, 1024²", problem: problem{matmulKind, "", 1024, 256}},
	{name: "uts-t1", title: "UTS T1", problem: problem{utsKind, "t1", 0, 4}},
	{name: "uts-t3", title: "UTS T3", problem: problem{utsKind, "t3", 0, 128}},
	{name: "sort-random", title: "sort, 10⁷ random", problem: problem{intsKind, "random", 1e7, 1e5}},
	{name: "sort-sorted", title: "sort, 10⁷ sorted", problem: problem{intsKind, "sorted", 1e7, 1e7}},
	{name: "sort-reversed", title: "sort, 10⁷ reversed", problem: problem{intsKind, "reversed", 1e7, 1e7}},
	{name: "sort-few", title: "sort, 10⁷ of 16 keys", problem: problem{intsKind, "few", 1e7, 6e6}},
	{name: "sort-strings", title: "sort, 10⁶ strings", problem: problem{stringsKind, "", 1e6, 1e5}},
	{name: "loop-1e3", title: "loop, 10³ floats", problem: problem{loopKind, "", 1e3, 1e3}},
	{name: "loop-1e4", title: "loop, 10⁴ floats", problem: problem{loopKind, "", 1e4, 1e4}},
	{name: "loop-1e5", title: "loop, 10⁵ floats", problem: problem{loopKind, "", 1e5, 5e4}},
	{name: "loop-1e6", title: "loop, 10⁶ floats", problem: problem{loopKind, "", 1e6, 125e3}},
}

// t3l joins the default run with -t3l.
var t3l = entry{name: "uts-t3l", title: "UTS T3L", problem: problem{utsKind, "t3l", 0, 256}, noNaive: "too slow; see UTS T3"}

// otherSizes run when named, and in -mode scale.
var otherSizes = []entry{
	{name: "fib-40", title: "fib(40)", problem: problem{fibKind, "", 40, 27}, noNaive: "too slow"},
	{name: "nqueens-14", title: "nqueens(14)", problem: problem{queensKind, "", 14, 2}, noNaive: "too slow"},
	{name: "skynet-1e8", title: "skynet, 10⁸ leaves", problem: problem{skynetKind, "", 1e8, 1e5}, noNaive: "too slow"},
	{name: "matmul-512", title: "matmul, 512²", problem: problem{matmulKind, "", 512, 128}},
	{name: "sort-1e6", title: "sort, 10⁶ random", problem: problem{intsKind, "random", 1e6, 1e4}},
	{name: "loop-1e7", title: "loop, 10⁷ floats", problem: problem{loopKind, "", 1e7, 5e5}, noNaive: "too slow"},
}

// tiny has a problem of every kind and shape that takes no time, for checking the benchmark itself.
var tiny = []entry{
	{name: "tiny-fib", title: "fib(15)", problem: problem{fibKind, "", 15, 10}},
	{name: "tiny-nqueens", title: "nqueens(7)", problem: problem{queensKind, "", 7, 2}},
	{name: "tiny-skynet", title: "skynet, 10³ leaves", problem: problem{skynetKind, "", 1e3, 10}},
	{name: "tiny-tree", title: "tree sum, 255 nodes", problem: problem{treeKind, "", 8, 3}},
	{name: "tiny-matmul", title: "matmul, 128²", problem: problem{matmulKind, "", 128, 64}},
	{name: "tiny-uts-t1", title: "UTS, small geometric", problem: problem{utsKind, "t1-small", 0, 2}},
	{name: "tiny-uts-t3", title: "UTS, small binomial", problem: problem{utsKind, "t3-small", 0, 8}},
	{name: "tiny-random", title: "sort, 10⁴ random", problem: problem{intsKind, "random", 1e4, 1e3}},
	{name: "tiny-sorted", title: "sort, 10⁴ sorted", problem: problem{intsKind, "sorted", 1e4, 1e3}},
	{name: "tiny-reversed", title: "sort, 10⁴ reversed", problem: problem{intsKind, "reversed", 1e4, 1e3}},
	{name: "tiny-few", title: "sort, 10⁴ of 16 keys", problem: problem{intsKind, "few", 1e4, 1e3}},
	{name: "tiny-strings", title: "sort, 10³ strings", problem: problem{stringsKind, "", 1e3, 100}},
	{name: "tiny-loop", title: "loop, 999 floats", problem: problem{loopKind, "", 999, 400}},
	leavesEntry("tiny-leaves", 64, 20),
	{name: "tiny-stencil", title: "stencil, side 20", problem: problem{kind: stencilKind, size: 20}},
	{name: "tiny-gradient", title: "conjugate gradient, 99 unknowns", problem: problem{kind: gradientKind, size: 99}},
	{name: "tiny-decoder", title: "decoder, width 20", problem: problem{kind: decoderKind, size: 20}},
	{name: "tiny-blur", title: "blur, side 21", problem: problem{kind: blurKind, size: 21}},
	{name: "tiny-product", title: "product, side 68", problem: problem{kind: productKind, size: 68}},
	{name: "tiny-items", title: "99 items with a set-up", problem: problem{itemsKind, "1us", 99, 1}},
	{name: "tiny-alternate", title: "99 items, then serial code", problem: problem{alternateKind, "", 99, 1}},
	{name: "tiny-callers", title: "9 items for each caller", problem: problem{callersKind, "", 9, 1}},
	{name: "tiny-nested", title: "64 items in nested loops", problem: problem{nestedKind, "", 64, 1}},
	{name: "tiny-pipe", title: "a pipe beside a loop", problem: problem{kind: waiterKind, shape: "pipe"}},
}

var catalogue = slices.Concat(standard, []entry{t3l}, otherSizes, leavesEntries, tiny)
