package follow

import (
	"cases/helpers"

	"github.com/filch/filch/forkjoin"
)

func finish(t *Task, g *forkjoin.Group) error { return g.Sync(t) }

func byValue(t *Task, g forkjoin.Group) { g.Spawn(t, work) } // want "group g is a copy"

type holder struct {
	own    forkjoin.Group
	shared *forkjoin.Group
}

func (h holder) add(t *Task)        { h.own.Spawn(t, work); h.shared.Spawn(t, work) } // want "group h.own is a copy"
func (h holder) both(t *Task) error { h.own.Spawn(t, work); return h.own.Sync(t) }
func (h holder) wait(t *Task) error { return h.shared.Sync(t) }

type crawler struct{ lost, kept forkjoin.Group }

func (c *crawler) crawl(t *Task) error {
	c.lost.Spawn(t, work)                                          // want "group c.lost is never synced"
	c.kept.Spawn(t, func(t *Task) error { return c.kept.Sync(t) }) // want "group c.kept is synced in one of its own tasks"
	return c.kept.Sync(t)
}

func groups(t *Task) error {
	var a, b, c, d, e, f forkjoin.Group
	helpers.Enqueue(t, &a)                                   // want "group a is never synced"
	b.Spawn(t, func(t *Task) error { return finish(t, &b) }) // want "group b is synced, through finish, in one of its own tasks"
	show(b.Sync(t))
	show(c.Sync(t))
	c.Spawn(t, work) // want "group c is not synced after this task is added"
	d.Spawn(t, work)
	d.Sync(t)
	show(d.Err()) // want "has cleared the error of group d"
	e.Spawn(t, work)
	byValue(t, e) // want "group e is copied after its first use"
	show(e.Sync(t))
	f.Spawn(t, work)
	f.Sync(t)
	return f.Sync(t) // want "has cleared the error of group f"
}

func asksTwice(t *Task) error {
	var g forkjoin.Group
	g.Spawn(t, work)
	if g.Sync(t) != nil {
		return g.Sync(t) // want "has cleared the error of group g"
	}
	return nil
}

func returnsEarly(jobs []int) error {
	var g forkjoin.Group
	for _, job := range jobs {
		if job < 0 {
			return nil
		}
		g.Spawn(nil, work) // want "group g is not synced before the return"
	}
	return g.Sync(nil)
}

func rightGroups(jobs []int) error {
	var a, b, c forkjoin.Group
	helpers.Enqueue(nil, &a)
	show(finish(nil, &a))
	defer b.Sync(nil)
	b.Spawn(nil, work)
	for range 3 {
		c.Spawn(nil, func(t *Task) error {
			var inner forkjoin.Group
			inner.Spawn(t, work)
			c.Spawn(t, work)
			return inner.Sync(t)
		})
		if err := c.Sync(nil); err != nil {
			return err
		}
	}
	for range jobs {
		if c.Err() != nil {
			break
		}
		c.Spawn(nil, work)
	}
	if len(jobs) == 0 {
		return nil
	}
	show(c.Sync(nil))
	return c.Sync(nil)
}

func syncedByAnIterator(t *Task) {
	var g forkjoin.Group
	errs := func(yield func(error) bool) { yield(g.Sync(t)) }
	g.Spawn(t, work)
	g.Sync(t)
	for range errs {
	}
}
