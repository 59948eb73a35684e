package dequetest

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"
)

// A Fault is a way for a history to be wrong.
type Fault string

// The faults that [CheckLinearizable] and [CheckSynchronizable] find.
const (
	NotLinearizable   Fault = "not linearizable"
	NotSynchronizable Fault = "not synchronizable"
)

// The faults that [CheckFIFO] finds, each with the contents of [Violation.Ops].
const (
	// VFresh is a pop of a value that had not been pushed.
	// Ops holds the pop, then the later push if there is one.
	VFresh Fault = "VFresh"

	// VRepet is a value popped twice. Ops holds its push and two pops.
	VRepet Fault = "VRepet"

	// VOrd is a value that overtook an older one. Ops holds the older one's
	// push, the newer one's push and pop, then the older one's pop if any.
	VOrd Fault = "VOrd"

	// VWit is a pop that found nothing though the queue was never empty during
	// it. Ops holds that pop, then a shortest chain of items that were there
	// in turn: the push of each, and its pop if any.
	VWit Fault = "VWit"
)

// A Violation is the error that a checker returns for a wrong history.
type Violation[T comparable] struct {
	Fault Fault
	Ops   []Op[T] // the operations that show the fault; after a search, the whole history

	reason string
	shown  []Op[T] // those that the message lists
	spec   spec
}

// Error names the fault and the operations at its heart.
func (v *Violation[T]) Error() string {
	const most = 20
	var b strings.Builder
	fmt.Fprintf(&b, "dequetest: %s: %s", v.Fault, v.reason)
	for _, op := range v.shown[:min(len(v.shown), most)] {
		fmt.Fprintf(&b, "\n\t%v", op)
	}
	if len(v.shown) > most {
		fmt.Fprintf(&b, "\n\tand %d more", len(v.shown)-most)
	}
	return b.String()
}

// WriteHTML writes Porcupine's view of v.Ops: a self-contained page with a time
// line for each client, the longest legal orders, and where each gets stuck.
// It searches those operations again, and shows what it finds in ten seconds.
func (v *Violation[T]) WriteHTML(w io.Writer) error {
	if err := validate(v.Ops); err != nil {
		return err
	}
	m := model[T](v.spec)
	_, info := porcupine.CheckOperationsVerbose(m, operations(v.Ops), 10*time.Second)
	return porcupine.Visualize(m, info, w)
}
