// HTTP clients on a bare socket, which share no code with the server and hide nothing that it sends.
// Each sends `sent` bytes of a body of `length`. `send(n)` sends more, and `leave()` disconnects.

/** On this version, `close()` leaves a socket open for as long as a read is pending. */
const CLOSE_WAITS_FOR_READ = Deno.version.deno === "2.8.3";

const encode = (text) => new TextEncoder().encode(text);

function join(...parts) {
  const joined = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

async function open(port, parse) {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port });
  let bytes = new Uint8Array(), ended = false, onChange = () => {}, writing = Promise.resolve();
  const reading = (async () => {
    const buffer = new Uint8Array(16_384);
    for (let count; (count = await connection.read(buffer).catch(() => null)) !== null;) {
      if (ended) break;
      bytes = join(bytes, buffer.subarray(0, count));
      onChange();
    }
    ended = true;
    onChange();
  })();
  const client = {
    write(data) {
      writing = writing.then(async () => {
        while (data.length > 0) data = data.subarray(await connection.write(data));
      }).catch(() => {}); // the server may hang up on a body that it has no use for
      return writing;
    },
    /** Resolves when the connection has ended. */
    ended: reading,
    /** All that has arrived: `statuses` has one for each response. */
    received: () => parse(bytes),
    /** Waits for a whole response, or for the end of the connection. */
    response: () =>
      new Promise((resolve) => {
        onChange = () => (ended || parse(bytes).complete) && resolve(parse(bytes));
        onChange();
      }),
    async close() {
      ended = true;
      try {
        if (CLOSE_WAITS_FOR_READ) await connection.closeWrite();
        connection.close();
      } catch {
        // It was closed before.
      }
      if (!CLOSE_WAITS_FOR_READ) await Promise.all([reading, writing]);
    },
  };
  return client;
}

export const UPGRADE_HEADERS = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": btoa("sixteen bytes..."),
};

export async function http1(port, path, { length, sent = length, headers = {} } = {}) {
  const client = await open(port, (bytes) => {
    const text = new TextDecoder().decode(bytes), [head, ...rest] = text.split("\r\n\r\n");
    const chunked = /chunked/i.test(head), raw = rest.join("\r\n\r\n");
    const size = +(head.match(/content-length: (\d+)/i)?.[1] ?? 0);
    return {
      bytes,
      statuses: text.match(/(?<=HTTP\/1.1 )\d+/g)?.map(Number) ?? [],
      body: chunked ? raw.split("\r\n").filter((_, i) => i % 2).join("") : raw,
      complete: rest.length > 0 && (chunked ? raw.endsWith("0\r\n\r\n") : raw.length >= size),
    };
  });
  const all = { host: "test", ...headers, ...length && { "content-length": length } };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`).join("");
  const ask = () =>
    client.write(encode(`${length ? "POST" : "GET"} ${path} HTTP/1.1\r\n${lines}\r\n`));
  ask();
  const send = (count = 0) => client.write(new Uint8Array(count));
  send(sent);
  return { ...client, send, askAgain: ask, leave: client.close };
}

// The numbers below are those of RFC 9113 and RFC 7541.
const [DATA, HEADERS, RST_STREAM, SETTINGS, PING] = [0, 1, 3, 4, 6];
const END_STREAM = 1, ACK = 1, END_HEADERS = 4, CANCEL = 8, MAX_FRAME = 16_384;

const frame = (type, flags, stream, payload = []) =>
  join([0, payload.length >> 8, payload.length & 255, type, flags, 0, 0, 0, stream], payload);

function* framesIn(bytes) {
  for (
    let at = 0, end;
    (end = at + 9 + (bytes[at + 1] << 8 | bytes[at + 2])) <= bytes.length;
    at = end
  ) {
    yield { type: bytes[at + 3], flags: bytes[at + 4], payload: bytes.subarray(at + 9, end) };
  }
}

/** The first field of a header block: an entry of the static table, or three Huffman-coded digits. */
function statusIn([first, , ...value]) {
  if (first & 128) return [200, 204, 206, 304, 400, 404, 500][first - 136];
  const bits = value.map((byte) => byte.toString(2).padStart(8, "0")).join("");
  const codes = bits.match(/000..|011.../g).slice(0, 3);
  return +codes.map((code) => parseInt(code, 2) - (code.length === 5 ? 0 : 22)).join("");
}

/** The body must fit the first flow-control window, of 65,535 bytes. `host` adds a Host header. */
export async function http2(port, path, { length = 0, sent = length, host = false } = {}) {
  let answered = 0;
  const client = await open(port, (bytes) => {
    const frames = [...framesIn(bytes)], of = (kind) => frames.filter(({ type }) => type === kind);
    const calls = [...of(SETTINGS), ...of(PING)].filter(({ flags }) => !(flags & ACK));
    for (const { type, payload } of calls.slice(answered)) {
      client.write(frame(type, ACK, 0, type === PING ? payload : []));
    }
    answered = calls.length;
    return {
      statuses: of(HEADERS).map(({ payload }) => statusIn(payload)),
      body: new TextDecoder().decode(join(...of(DATA).map(({ payload }) => payload))),
      complete: [...of(HEADERS), ...of(DATA)].some(({ flags }) => flags & END_STREAM),
    };
  });
  const literal = (index, value) => join([index, value.length], encode(value));
  const hostHeader = host ? join([15], literal(38 - 15, "test")) : [];
  const block = join([length ? 131 : 130, 134], literal(4, path), literal(1, "test"), hostHeader);
  client.write(join(
    encode("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"),
    frame(SETTINGS, 0, 0),
    frame(HEADERS, END_HEADERS | (length ? 0 : END_STREAM), 1, block),
  ));
  function send(count) {
    for (let size; (size = Math.min(count, MAX_FRAME)) > 0; count -= size) {
      length -= size;
      client.write(frame(DATA, length > 0 ? 0 : END_STREAM, 1, new Uint8Array(size)));
    }
  }
  send(sent);
  return { ...client, send, leave: () => client.write(frame(RST_STREAM, 0, 1, [0, 0, 0, CANCEL])) };
}
