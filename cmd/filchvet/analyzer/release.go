package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/inspector"
)

// noteHolding notes a call of a method that acquires its receiver, or releases it.
func (b *body) noteHolding(call *ast.CallExpr, f *types.Func) {
	recv := b.receiver(call.Fun)
	if f == nil || recv.expr == nil {
		return
	}
	switch name := pathOf(f) + "." + shortName(f); {
	case f.Name() == "Lock", f.Name() == "Acquire", name == "sync.WaitGroup.Add":
		b.note(acquires, b.refTo(recv), recv.expr)
	case f.Name() == "Unlock", f.Name() == "Release", name == "sync.WaitGroup.Done", name == "os.File.Close":
		b.note(releases, b.refTo(recv), recv.expr)
	}
}

// checkRelease reports a group's task that releases what was acquired for it before
// its Spawn.
func (b *body) checkRelease(e effect) {
	if e.kind != releases || e.role.by != "Group.Spawn" || e.later || b.isInTest(e.step) {
		return
	}
	held, earlier := false, before(b.cursor(e.step))
	for _, other := range b.effects {
		if other.kind != acquires && other.kind != releases || b.original(other.ref) != b.original(e.ref) {
			continue
		}
		if other.step == e.step && other.kind == acquires {
			return // the task takes its own
		}
		i := slices.IndexFunc(earlier, func(s inspector.Cursor) bool { return contains(s.Node(), other.step.Pos()) })
		if i < 0 || other.role.kind != called {
			continue
		}
		switch earlier[i].Node().(type) {
		case *ast.ForStmt, *ast.RangeStmt: // which fills a channel, say, for no task in particular
		default:
			held = other.kind == acquires || held && isConditional(b.cursor(other.step), earlier[i].Node())
		}
	}
	if held {
		b.find(e.at, plain, "a group's task releases %s, which was acquired before its Spawn, but after an error the task may be skipped: acquire it in the task, or use SetLimit and Sync", e.ref)
	}
}
