package runtime_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	goruntime "runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/runtime"
)

const (
	// mockRootVariable tells the child of TestQuota where its mock files are.
	mockRootVariable = "FILCH_TEST_MOCK_ROOT"
	// untouched is the child's GOMAXPROCS before it makes a pool.
	untouched = 77
)

// The mock files of each version of cgroups, for a quota in microseconds of every 100,000.
var cgroupFiles = map[string]func(quota string) map[string]string{
	"v1": func(quota string) map[string]string {
		return map[string]string{
			"proc/self/cgroup":                        "3:cpu,cpuacct:/job\n",
			"proc/self/mountinfo":                     "30 20 0:26 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n",
			"sys/fs/cgroup/cpu/job/cpu.cfs_quota_us":  strings.Replace(quota, "max", "-1", 1) + "\n",
			"sys/fs/cgroup/cpu/job/cpu.cfs_period_us": "100000\n",
		}
	},
	"v2": func(quota string) map[string]string {
		return map[string]string{
			"proc/self/cgroup":          "0::/job\n",
			"proc/self/mountinfo":       "30 20 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n",
			"sys/fs/cgroup/job/cpu.max": quota + " 100000\n",
		}
	},
}

func TestQuota(t *testing.T) {
	if root := os.Getenv(mockRootVariable); root != "" {
		reportWorkers(t, root)
		return
	}
	if testing.Short() {
		t.Skip("starts processes in namespaces of their own")
	}
	cpus := goruntime.NumCPU()
	for version, files := range cgroupFiles {
		for _, c := range []struct {
			quota   string
			want    int
			warning bool
		}{
			{"50000", 1, false},
			{"199000", 1, false},
			{"250000", min(2, cpus), false},
			{fmt.Sprint(8 * cpus * 100000), cpus, false},
			{"max", untouched, false},
			{"unreadable", untouched, true},
		} {
			t.Run(version+"/"+c.quota, func(t *testing.T) {
				out := runWithMocks(t, files(c.quota))
				assert.Contains(t, out, fmt.Sprintf("GOMAXPROCS %d, workers %[1]d\n", c.want))
				assert.Equal(t, c.warning, strings.Contains(out, "cannot read the CPU quota"), out)
			})
		}
	}
}

// runWithMocks runs reportWorkers in a process whose mounts no other can see.
func runWithMocks(t *testing.T, files map[string]string) string {
	root := t.TempDir()
	for name, text := range files {
		path := filepath.Join(root, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	}
	cmd := exec.Command(os.Args[0], "-test.run=^TestQuota$")
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "GOMAXPROCS=") || strings.HasPrefix(v, "FORKJOIN_")
	})
	cmd.Env = append(cmd.Env, mockRootVariable+"="+root, "FORKJOIN_MAXPROCS=quota", "GORACE=atexit_sleep_ms=0")
	cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS} // Go also makes the mounts private
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags = syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	out, err := cmd.CombinedOutput()
	if cmd.Process == nil && os.Getenv("CI") == "" {
		t.Skip("cannot make a mount namespace here:", err)
	}
	require.NoError(t, err, "%s", out)
	return string(out)
}

func reportWorkers(t *testing.T, root string) {
	for _, folder := range []string{"/sys", "/proc"} {
		require.NoError(t, syscall.Mount(root+folder, folder, "", syscall.MS_BIND, ""))
	}
	goruntime.GOMAXPROCS(untouched)
	workers := runtime.Default().Config().Workers
	fmt.Printf("GOMAXPROCS %d, workers %d\n", goruntime.GOMAXPROCS(0), workers)
}
