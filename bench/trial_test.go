package main

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOpenMPGivesTheSameBits(t *testing.T) {
	require.NoError(t, openMP.prepare())
	if openMP.program == "" {
		t.Skip("no C compiler with OpenMP")
	}
	for _, k := range []*kind{stencilKind, gradientKind, decoderKind, blurKind, productKind, itemsKind} {
		r, err := quickBench().race(entry{name: k.name, problem: problem{k, "", 68, 3}}, []contender{serialC, openMPC})
		require.NoError(t, err)
		assert.NotNil(t, r.find(openMPC.name), k.name)
	}
}

func TestKernelsAndLoops(t *testing.T) {
	const number = ` +(missed: )?[0-9.]+ \|`
	out := quickRun(t, "-mode=kernels", "-w=stencil-64,blur-*32", "-sweep=FORKJOIN_SEED=7")
	assert.Regexp(t, `\| stencil-64 +\| two sweeps \| +2 \|.*`+number+`\n\| stencil-64 FORKJOIN_SEED=7 `, out)
	assert.NotContains(t, out, "product")

	out = quickRun(t, "-mode=loops", "-w=repeat-1us,paced,limit-*", "-rounds=1")
	assert.Regexp(t, `\| repeat-1us .* 1\.3 \|`+number, out)
	assert.Regexp(t, `\| paced .* \+50 µs \| +(missed: )?[-+]\d+ µs \|`, out)
}

func TestEveryTrialHasItsVersions(t *testing.T) {
	for _, tr := range slices.Concat(kernelTrials(), loopTrials()) {
		for _, c := range append(tr.rivals, tr.subject) {
			_, p, err := parseArguments(tr.arguments(c.version))
			require.NoError(t, err, tr.name)
			assert.Same(t, tr.kind, p.kind, fmt.Sprint(tr.name, ": two kinds have one name"))
		}
	}
}
