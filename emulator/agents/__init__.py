"""The SimPy processes: routers, the route server and the channels between them."""
