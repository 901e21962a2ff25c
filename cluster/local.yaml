# Worker processes on this machine. With `mcfatigue submit`, the run goes on after you log out.
type: local
cores: 2   # workers; leave it out for all cores
