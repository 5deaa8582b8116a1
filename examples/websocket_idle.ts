// An echo server that closes sockets which go quiet. Each message costs one `reset()`, which on a
// coarse wheel reads no clock.

import { type FireReason, type Timer, Wheel } from "@tickwheel/tickwheel";

export const IDLE_MS = 60_000;

const idleWheel = new Wheel({ tickMs: 100, coarse: true });

function close({ data: socket }: Timer<WebSocket>, reason: FireReason): void {
  socket.close(1000, reason === "due" ? "idle" : "shutting down");
}

export function echo(request: Request, wheel: Wheel = idleWheel): Response {
  const { socket, response } = Deno.upgradeWebSocket(request);
  const idle = wheel.timer(close, socket);
  socket.onopen = () => idle.reset(IDLE_MS);
  socket.onclose = () => idle.stop();
  socket.onmessage = ({ data }) => {
    idle.reset();
    socket.send(data);
  };
  return response;
}
