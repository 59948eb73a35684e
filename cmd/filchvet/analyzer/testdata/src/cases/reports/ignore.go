package reports

// wholeFunction is wrong on purpose.
//
//filchvet:ignore to see the panic
func wholeFunction(t *Task) {
	go fib(t, 1)
}

func parts(t *Task) {
	go fib(t, 1) //filchvet:ignore
	go fib(t, 2) // want "go statement"
	//filchvet:ignore the reason
	// may go on.
	go func() {
		fib(t, 3)
	}()
	go fib(t, 4) // want "go statement"
	//filchvet:ignored
	go fib(t, 5) // want "go statement"
	//filchvet:ignore

	go fib(t, 6) // want "go statement"
}
