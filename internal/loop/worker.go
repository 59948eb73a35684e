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
	mark, over := c.t.Mark(), false
	c.Worker(c.t, func(yield func(int) bool) {
		if over {
			panic("parfor: the items of ForWorker were used after its body had returned")
		}
		for !c.holdsViews(mark) && c.more() {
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

// holdsViews reports whether the call has to end before the next block. That may lie elsewhere
// in the range, while children that are still pending have the views of the items so far.
func (c *cursor) holdsViews(mark uint64) bool {
	return c.team.order != nil && c.at == c.until && c.t.Mark() != mark
}
