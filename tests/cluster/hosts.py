"""Two hosts, made of network namespaces and a virtual cable, whose ranks talk over TCP."""
import os
import unittest

from jobs import Jobs, require_packages

# In place of ssh. Each host has a name of its own, so that MPI shares no memory between them.
AGENT = """\
#!/bin/sh
host={prefix}${{1##*.}}
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host; $*"
"""
NETWORK = "192.0.2"  # reserved for examples, and seen by these two hosts alone


class Hosts(Jobs):
    def setUp(self):
        super().setUp()
        require_packages("iproute2")
        prefix = f"stencil{os.getpid()}-"
        names = [f"{prefix}{number}" for number in (1, 2)]
        for name in names:
            self.call("ip", "netns", "add", name)
            self.addCleanup(self.call, "ip", "netns", "delete", name)
        self.call("ip", "link", "add", "cable", "netns", names[0], "type", "veth", "peer", "cable", "netns", names[1])
        for number, name in enumerate(names, 1):
            self.call("ip", "-n", name, "address", "add", f"{NETWORK}.{number}/24", "dev", "cable")
            for device in "lo", "cable":
                self.call("ip", "-n", name, "link", "set", device, "up")
        self.far = names[1]
        agent = self.write("agent", AGENT.format(prefix=prefix), executable=True)
        self.environment["OMPI_MCA_btl"] = "self,tcp"
        self.mpirun = ("ip", "netns", "exec", names[0], "mpirun", "--mca", "plm_rsh_agent", agent,
                       "--host", f"{NETWORK}.1:2,{NETWORK}.2:2", "-x", "OMP_NUM_THREADS", "-n", 4)
        self.environment["OMP_NUM_THREADS"] = "1"

    def test_samples(self):
        self.assertEqual(self.call(*self.mpirun, "hostname").stdout.split().count(self.far), 2)
        self.expect_samples(self.mpirun)

    def test_signals(self):
        self.build()
        self.expect_checkpoint(self.mpirun)
        self.expect_end_without_handler(self.mpirun)


if __name__ == "__main__":
    unittest.main()
