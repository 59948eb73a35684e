package tracefile

import (
	"fmt"
	"path"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// here returns the name that fn has, and the one that gives the caller's line.
func here(fn any) (got, want string) {
	_, _, line, _ := runtime.Caller(1)
	return FuncName(fn), fmt.Sprintf("func at tracefile/name_test.go:%d", line)
}

type shape struct{ sides int }

func (s *shape) count() int { return s.sides }

func (*shape) literal() (got, want string) { return here(func() {}) }

func generic[T any]() (got, want string) { return here(func(T) {}) }

func square(x int) int { return x * x }

func startsInlined(x int) int { return square(x) + 1 }

func TestAnonymousFunctionsAreNamedByTheirPlace(t *testing.T) {
	check := func(got, want string) { assert.Equal(t, want, got) }
	check(here(func() { t.Log("with a frame") }))
	check(here(func(x int) int { return square(x) + 2 }))
	t.Run("nested", func(*testing.T) { check(here(func() {})) })
	for range slices.Values([]int{1}) {
		check(here(func() {}))
	}
	check(new(shape).literal())
	check(generic[[]int]())
}

func TestOtherFunctionsKeepTheirNames(t *testing.T) {
	const prefix = "github.com/filch/filch/internal/diag/tracefile."
	assert.Equal(t, prefix+"square", FuncName(square))
	assert.Equal(t, prefix+"startsInlined", FuncName(startsInlined))
	assert.Equal(t, prefix+"(*shape).count", FuncName(new(shape).count))
	assert.Equal(t, "task", FuncName(nil))
}

func TestFilchsOwnFunctionsAreNotTakenForTheUsers(t *testing.T) {
	_, file, _, _ := runtime.Caller(0)
	const module = "github.com/filch/filch/"
	for _, c := range []struct{ function, file, want string }{
		{"parfor.cut.each.func1", "parfor/cut.go", "inside parfor"},
		{"parfor.Scan[...].func2.1", "parfor/scan.go", "inside parfor.Scan"},
		{"forkjoin.perform", "forkjoin/spawn.go", "inside forkjoin"},
		{"parfor_test.TestScan.func1", "parfor/scan_test.go", "func at parfor/scan_test.go:7"},
		{"examples/parfor.run.func1", "examples/parfor/run.go", "func at parfor/run.go:7"},
	} {
		assert.Equal(t, c.want, describe(runtime.Frame{Function: module + c.function, File: path.Join(file, "../../../..", c.file), Line: 7}))
	}
}
