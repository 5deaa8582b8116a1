import { command } from "../../tools/runtimes.ts";

export const LOOPBACK = { hostname: "127.0.0.1", port: 0, onListen() {} };

/** Sends a GET on a connection of its own, which it returns. */
export async function connect(port, path) {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port });
  await connection.write(new TextEncoder().encode(`GET ${path} HTTP/1.1\r\nhost: test\r\n\r\n`));
  return connection;
}

/** Opens a WebSocket to an echo server. */
export async function echoOn(port, path) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`);
  const closed = new Promise((resolve) => socket.onclose = ({ reason }) => resolve(reason));
  await new Promise((resolve, reject) => {
    socket.onopen = resolve;
    closed.then(() => reject(new Error("The upgrade was refused")));
  });
  return {
    closed,
    echo: (text) =>
      new Promise((resolve) => {
        socket.onmessage = ({ data }) => resolve(data);
        socket.send(text);
      }),
    [Symbol.asyncDispose]: () => (socket.close(), closed),
  };
}

/** The status that Node's own HTTP/2 client gets for a GET, or "none". */
export function nodeHttp2Status(port, path) {
  const script = `
    const session = require("node:http2").connect("http://127.0.0.1:${port}");
    let status = "none";
    session.request({ ":path": "${path}" })
      .on("response", (headers) => status = String(headers[":status"]))
      .on("close", () => (console.log(status), session.close()))
      .resume();`;
  return command(["node", "-e", script]);
}
