package dequetest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTimeoutAlsoEndsTheExplanation(t *testing.T) {
	v := &Violation[int]{Fault: NotLinearizable, spec: spec{timeout: time.Millisecond}}
	for value := range 30 { // more orders than any search can try
		v.Ops = append(v.Ops, Op[int]{Kind: Enqueue, Value: value, OK: true})
	}
	v.Ops = append(v.Ops, Op[int]{Kind: Dequeue, Call: 1, Return: 1})
	v.explain()
	assert.EqualError(t, v, "dequetest: not linearizable: the timeout left no time to find the longest legal order")
}
