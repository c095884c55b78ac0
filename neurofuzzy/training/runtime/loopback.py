"""Keeping the processes of a fit on one machine to that machine."""

import os
import socket
import sys

import torch

LOOPBACK = "127.0.0.1"
INTERFACE_VARIABLES = ("GLOO_SOCKET_IFNAME", "NCCL_SOCKET_IFNAME")

_stores: dict[int, object] = {}  # by port; each must outlive its process group


def keep_traffic_on_loopback() -> None:
    """Gloo and NCCL would otherwise listen on whatever interface the host's name leads to."""
    names = [name for _, name in socket.if_nameindex() if name in ("lo", "lo0")]
    for variable in INTERFACE_VARIABLES if names else ():
        os.environ.setdefault(variable, names[0])


def open_rendezvous(port: int) -> None:
    """Whatever address it is given, torch's store listens on every interface.

    It shares a store that already has its port, though, so this opens one on loopback first.
    """
    if port in _stores or torch.distributed.is_initialized():
        return
    listener = socket.socket()
    if sys.platform != "win32":  # there, the option would let others take the port
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind((LOOPBACK, port))
    listener.listen(socket.SOMAXCONN)
    _stores[port] = torch.distributed.TCPStore(
        LOOPBACK,
        port,
        is_master=True,
        wait_for_workers=False,
        multi_tenant=True,
        master_listen_fd=listener.detach(),
    )
