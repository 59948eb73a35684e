package tracefile

import (
	"fmt"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unicode"
)

func entry(fn any) uintptr {
	if fn == nil {
		return 0
	}
	return reflect.ValueOf(fn).Pointer()
}

// FuncName returns what a trace calls the function fn: its full name, or if it has
// none, its place, as in "func at app/main.go:42".
func FuncName(fn any) string { return nameAt(entry(fn)) }

var names sync.Map // by the address of the code

func nameAt(pc uintptr) string {
	name, ok := names.Load(pc)
	if !ok {
		name = describe(frameAt(pc))
		names.Store(pc, name)
	}
	return name.(string)
}

// frameAt returns the function that starts at pc, even if its first instruction
// is that of a call inlined in it.
func frameAt(pc uintptr) (outermost runtime.Frame) {
	// Frames takes return addresses, and unfolds inlined calls only if another follows.
	frames := runtime.CallersFrames([]uintptr{pc + 1, 0})
	for more := true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); f.Function != "" {
			outermost = f
		}
	}
	return outermost
}

func describe(f runtime.Frame) string {
	if f.Function == "" {
		return "task"
	}
	// The package, then the declared function, then what is nested or inlined in that.
	parts := strings.Split(path.Base(strings.ReplaceAll(f.Function, "[...]", "")), ".")
	if own := ownPackage(f.File); own != "" {
		// A line of Filch's, or the name of a helper there, tells a user nothing.
		if parts[0] == own && unicode.IsUpper(rune(parts[1][0])) {
			return "inside " + own + "." + parts[1]
		}
		return "inside " + own
	}
	if len(parts) > 2 && slices.ContainsFunc(parts[2:], isLiteral) {
		folder, file := path.Split(f.File)
		return fmt.Sprintf("func at %s:%d", path.Join(path.Base(folder), file), f.Line)
	}
	return strings.TrimSuffix(f.Function, "-fm") // the compiler's mark of a method value
}

// isLiteral reports whether a part of a name is the compiler's for a function literal:
// a number, with or without "func" before it.
func isLiteral(part string) bool {
	number := strings.TrimPrefix(part, "func")
	return number != "" && strings.TrimRight(number, "0123456789") == ""
}

// ownPackage returns forkjoin or parfor if file is part of that package of Filch's.
func ownPackage(file string) string {
	_, here, _, _ := runtime.Caller(0)
	for _, name := range []string{"forkjoin", "parfor"} {
		if path.Dir(file) == path.Join(here, "../../../..", name) && !strings.HasSuffix(file, "_test.go") {
			return name
		}
	}
	return ""
}
