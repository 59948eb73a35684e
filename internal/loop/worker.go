package loop

import "fmt"

// patience is how many calls of a Worker in a row may take no item. More would be a hang.
const patience = 1000

// serve calls the Worker until it has taken all that c can get. Its iterator needs a cursor
// on the heap, which no other body pays for.
func (c *cursor) serve() {
	own := new(cursor)
	*own = *c
	defer func() { *c = *own }()
	for idle := 0; own.more(); {
		if own.call() {
			idle = 0
		} else if idle++; idle == patience {
			panic(fmt.Sprintf("parfor: the body of ForWorker returned nil %d times in a row without ranging over its items", patience))
		}
	}
}

// call calls the Worker once, and reports whether it took an item.
func (c *cursor) call() (took bool) {
	c.depositBehind()
	mark, scope, over := c.t.Mark(), c.t.Scope(), false
	c.Worker(c.t, func(yield func(int) bool) {
		if over {
			panic("parfor: the items of ForWorker were used after its body had returned")
		}
		for c.more() {
			if c.jumped() && (c.t.Pending(mark) || c.t.Scope() != scope) {
				return // children have some of the views, or a Gather of the call's own has put them aside
			}
			c.depositBehind()
			for took = true; ; {
				if c.at++; !yield(c.at - 1) {
					return
				}
				if c.at == c.until || c.watch.Fired() {
					break
				}
			}
		}
	}, c.watch)
	if over = true; c.t.Mark() != mark {
		c.t.Settle(mark)
	}
	return took
}
