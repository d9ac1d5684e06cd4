"""A fastmcp server. Usage: fastmcp_server.py http|sse|stdio open|oauth|token [PORT]"""

import os
import struct
import sys
import zlib
from dataclasses import dataclass
from typing import Literal

import mcp_types as types
from fastmcp import Context, FastMCP
from fastmcp.server.auth.providers.in_memory import InMemoryOAuthProvider
from fastmcp.server.auth.providers.jwt import StaticTokenVerifier
from fastmcp.utilities.types import Image
from mcp.server.auth.settings import ClientRegistrationOptions

transport, guard = sys.argv[1:3]
port = int(sys.argv[3]) if transport != "stdio" else None


def auth():
    if guard == "oauth":
        registration = ClientRegistrationOptions(enabled=True)
        return InMemoryOAuthProvider(base_url=f"http://127.0.0.1:{port}", client_registration_options=registration)
    if guard == "token":
        return StaticTokenVerifier({os.environ["TOKEN"]: {"client_id": "errand", "scopes": []}})
    return None


server = FastMCP("Bistro", auth=auth())
begun = []


@dataclass
class Booking:
    name: str
    guests: int
    seating: Literal["inside", "terrace"] = "inside"


@server.tool
async def book(ctx: Context) -> dict:
    """Book a table."""
    begun.append("book")
    answer = await ctx.elicit("Who is the table for?", response_type=Booking)
    return {"action": answer.action, "booking": getattr(answer, "data", None)}


@server.tool
async def order(ctx: Context) -> dict | types.InputRequiredResult:
    """Order a dish. It asks in the way of the newer protocol."""
    if ctx.input_responses:
        answer = ctx.input_responses["dish"]
        return {"action": answer.action, "order": answer.content, "state": ctx.request_state}
    schema = {"type": "object", "properties": {"dish": {"type": "string"}}, "required": ["dish"]}
    question = types.ElicitRequest(params=types.ElicitRequestFormParams(message="Which dish?", requested_schema=schema))
    return types.InputRequiredResult(input_requests={"dish": question}, request_state="asked")


@server.tool(annotations={"readOnlyHint": True})
def bookings_begun() -> int:
    """Count how often a booking was begun."""
    return len(begun)


@server.resource("menu://today")
def menu() -> str:
    return "Soup of the day"


@server.tool
def find_menu() -> types.ResourceLink:
    """Find today's menu."""
    return types.ResourceLink(type="resource_link", uri="menu://today", name="Menu")


def png(colour: bytes) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 96, 64, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress((b"\0" + colour * 96) * 64)) + chunk(b"IEND", b"")


@server.tool
def photos() -> list[Image]:
    """Show the dining room and the terrace."""
    return [Image(data=png(colour), format="png") for colour in (b"\xff\0\0", b"\0\0\xff")]


address = {} if transport == "stdio" else {"host": "127.0.0.1", "port": port}
server.run(transport=transport, show_banner=False, **address)
