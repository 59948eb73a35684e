//filchvet:ignore
package reports

func wholeFile(t *Task) { go fib(t, 1) }
