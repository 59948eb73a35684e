package parfor_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func isPrime(n int) bool {
	for d := 2; d*d <= n; d++ {
		if n%d == 0 {
			return false
		}
	}
	return n > 1
}

// Each request runs a loop under its own context and limit. When its client leaves,
// the loop starts no more items.
func Example_server() {
	arrived, ended := make(chan struct{}, 2), make(chan error, 2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		below, err := strconv.Atoi(r.FormValue("below"))
		if err != nil {
			http.Error(w, "below must be a number", http.StatusBadRequest)
			return
		}
		arrived <- struct{}{}
		var primes atomic.Int64
		err = parfor.ForTask(nil, 0, below, func(_ *forkjoin.Task, n int) error {
			if isPrime(n) {
				primes.Add(1)
			}
			return nil
		}, parfor.Context(r.Context()), parfor.Limit(4))
		if ended <- err; err == nil {
			_, _ = fmt.Fprint(w, primes.Load())
		}
	}))
	defer server.Close()

	countPrimes := func(ctx context.Context, below int) (string, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprint(server.URL, "?below=", below), nil)
		if err != nil {
			return "", err
		}
		response, err := server.Client().Do(request)
		if err != nil {
			return "", err
		}
		defer func() { _ = response.Body.Close() }()
		count, err := io.ReadAll(response.Body)
		return string(count), err
	}

	// This client asks for many minutes of work, and leaves when that has begun.
	ctx, leave := context.WithCancel(context.Background())
	go func() { <-arrived; leave() }()
	if _, err := countPrimes(ctx, 2_000_000_000); err != nil {
		fmt.Println("the loop ended with:", <-ended)
	}

	fmt.Println(countPrimes(context.Background(), 10_000))
	// Output:
	// the loop ended with: context canceled
	// 1229 <nil>
}
