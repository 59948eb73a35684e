package runtime_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/runtime"
)

// setOnly makes these the only FORKJOIN_ variables, named without that prefix.
func setOnly(t *testing.T, values map[string]string) {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "FORKJOIN_") {
			t.Setenv(name, "")
		}
	}
	for name, value := range values {
		t.Setenv("FORKJOIN_"+name, value)
	}
}

func TestConfigFromEnvReadsEveryVariable(t *testing.T) {
	setOnly(t, map[string]string{
		"WORKERS": " 3 ", "DEQUE": "DCAS-Array", "DEQUE_SIZE": "2", "YIELD": "\tOS\n", "SPIN": "9", "GRAIN": "50",
		"PIN": "Yes", "MAXPROCS": "Quota", "MODE": "EAGER", "SEED": "18446744073709551615", "STATS": "on", "TRACE": " My Trace.json ",
	})
	c, err := runtime.ConfigFromEnv()
	require.NoError(t, err)
	assert.Equal(t, runtime.Config{
		Workers: 3, Deque: runtime.DequeDCASArray, DequeSize: 2, Yield: runtime.YieldOS, Spin: 9, Grain: 50,
		Pin: true, MaxProcs: runtime.MaxProcsQuota, Mode: runtime.ModeEager, Seed: 1<<64 - 1, Stats: true, Trace: "My Trace.json",
	}, c)
}

func TestEmptyVariablesAreUnset(t *testing.T) {
	setOnly(t, map[string]string{"WORKERS": "", "MODE": "  ", "PIN": " ", "TRACE": " ", "GRAIN": "0"})
	c, err := runtime.ConfigFromEnv()
	require.NoError(t, err)
	assert.Zero(t, c)
}

func TestSwitches(t *testing.T) {
	for value, want := range map[string]bool{
		"1": true, "TRUE": true, "on": true, "yes": true, "0": false, "false": false, "Off": false, "no": false,
	} {
		setOnly(t, map[string]string{"PIN": value})
		c, err := runtime.ConfigFromEnv()
		require.NoError(t, err)
		assert.Equal(t, want, c.Pin, value)
	}
}

func TestNoSpinningIsOneRound(t *testing.T) {
	setOnly(t, map[string]string{"SPIN": "0"})
	c, err := runtime.ConfigFromEnv()
	require.NoError(t, err)
	assert.Equal(t, 1, c.Spin)
}

func TestBadVariables(t *testing.T) {
	for _, c := range []struct {
		name, want string
		values     []string
	}{
		{"WORKERS", "a whole number from 1 to 4096", []string{"0", "-1", "4x", "1.5", "1000000000", "4097", "1 2", "99999999999999999999", "2\n3"}},
		{"DEQUE", "abp, chaselev, dcas or dcas-array", []string{"stack"}},
		{"DEQUE_SIZE", "a whole number from 1 to 16777216", []string{"0", "16777217"}},
		{"YIELD", "auto, go, os or none", []string{"1"}},
		{"SPIN", "a whole number from 0 to 1073741824", []string{"-1", "many"}},
		{"GRAIN", "a whole number from 0 to ", []string{"-5"}},
		{"PIN", "1, true, on, yes, 0, false, off or no", []string{"2"}},
		{"MAXPROCS", "quota", []string{"4"}},
		{"MODE", "fast, eager, serial or check", []string{"slow"}},
		{"SEED", "a whole number from 0 to 18446744073709551615", []string{"-1", "x"}},
		{"STATS", "1, true", []string{"maybe"}},
	} {
		for _, value := range c.values {
			setOnly(t, map[string]string{c.name: value})
			config, err := runtime.ConfigFromEnv()
			require.ErrorContains(t, err, fmt.Sprintf("FORKJOIN_%s=%q is not allowed: want %s", c.name, value, c.want))
			assert.NotContains(t, err.Error(), "\n")
			assert.Zero(t, config)
		}
	}
}

func TestGoodSettingsSurviveBadOnes(t *testing.T) {
	setOnly(t, map[string]string{"WORKERS": "0", "MODE": "eager", "YIELD": "never"})
	c, err := runtime.ConfigFromEnv()
	assert.Regexp(t, "FORKJOIN_WORKERS.*FORKJOIN_YIELD", err)
	assert.Equal(t, runtime.Config{Mode: runtime.ModeEager}, c)
}
