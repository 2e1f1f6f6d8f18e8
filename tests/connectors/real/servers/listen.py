"""Serves a WSGI application to a test."""

from wsgiref.simple_server import make_server


def listen(application):
    """Serves on a free port of loopback, and prints the address for the test to read."""
    server = make_server("127.0.0.1", 0, application)
    print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
