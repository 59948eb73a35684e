package main

import (
	"fmt"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A kernel is a program that calls a loop again and again. peers/openmp has a twin
// of each, which gives the same bits.
type kernel interface {
	// step is one timed call.
	step(looper)
	// reset restores the state that the kernel began with.
	reset()
	digest() uint64
}

// kernelKind makes a workload of a kernel, with a version for each looper. If it
// iterates, a step depends on the one before, so the answer is that of a first step.
func kernelKind(name string, iterates bool, build func(size int) kernel) *kind {
	k := &kind{name: name, versions: map[string]version{}}
	k.setup = func(j *job) {
		state := build(j.size)
		state.reset()
		if j.input = state; !iterates {
			j.reset = state.reset
		}
		j.answer = func(_ uint64, call func() uint64) uint64 {
			if iterates {
				state.reset()
				call()
			}
			return state.digest()
		}
	}
	for name, l := range loopers {
		k.versions[name] = stepWith(l)
	}
	return k
}

func stepWith(l looper) version {
	return inPlace(func(_ *forkjoin.Task, k kernel, _ int) { k.step(l) })
}

// with adds a version to k.
func (k *kind) with(name string, v version) *kind {
	k.versions[name] = v
	return k
}

const tilesOf64, byForWorker = "tiles of side 64", "ForWorker"

var (
	stencilKind  = kernelKind("stencil", true, newStencil)
	gradientKind = kernelKind("gradient", true, newGradient)
	decoderKind  = kernelKind("decoder", false, newDecoder)
	blurKind     = kernelKind("blur", false, newBlur).with(byForWorker, inPlace(blurByWorker))
	productKind  = kernelKind("product", false, newProduct).with(tilesOf64, stepWith(filchWith(parfor.Grain(64))))
)

// kernelAtMost is Filch's target, in times the better of serial code and goroutines.
const kernelAtMost = 1.05

// kernelBudget keeps the whole mode to about twenty seconds.
const kernelBudget = 800 * time.Millisecond

func kernelTrials() (trials []trial) {
	add := func(name string, k *kind, subject contender, title string, sizes ...int) {
		for _, size := range sizes {
			trials = append(trials, trial{
				entry:   entry{name: fmt.Sprint(name, "-", size), title: title, problem: problem{kind: k, size: size}},
				subject: subject, rivals: []contender{named(serial), writtenAs(byHand)}, atMost: kernelAtMost,
				openMP: subject.version == filch,
			})
		}
	}
	add("stencil", stencilKind, named(filch), "two sweeps", 64, 256, 2048)
	add("gradient", gradientKind, named(filch), "a step", 1e3, 1e4, 1e6)
	add("decoder", decoderKind, named(filch), "a token", 128, 512, 2048)
	add("blur", blurKind, named(filch), "an image", 32, 512, 2048)
	add("blur-worker", blurKind, writtenAs(byForWorker), "an image", 32, 512, 2048)
	add("product", productKind, named(filch), "a product", 100, 256, 1024)
	return trials
}

// kernels races Filch, on nil and with no options, against the loops that it replaces.
func (b *bench) kernels() error {
	header := []string{"Kernel", "Call", "Rounds", "Serial", "Goroutines ÷ serial", "Filch ÷ serial", "OpenMP ÷ serial C", "Filch ÷ the better of serial and goroutines"}
	return b.trialTable("Kernels", header, func(t trial, v verdict, res *result) []string {
		plain, hand := v.rivals[0], v.rivals[1]
		return []string{
			t.title, fmt.Sprint(len(res.samples)), formatSeconds(plain.wall()), hand.relativeTo(plain), res.relativeTo(plain),
			v.openMPRatio(), flagged(res.relativeTo(v.best()), res.wall() > t.atMost*v.best().wall()),
		}
	})
}
