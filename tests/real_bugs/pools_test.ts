import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { realBug } from "./harness.ts";

/** A database that knows which connections are open. */
function mockDatabase({ sleep, scale }) {
  const open = new Set();
  return {
    open,
    async connect() {
      const connection = {};
      await sleep(30 * scale);
      open.add(connection);
      return connection;
    },
    async ping() {
      await sleep(20 * scale);
      return true;
    },
    query: () => sleep(40 * scale),
    async close(connection) {
      await sleep(30 * scale);
      open.delete(connection);
    },
  };
}

/** What pg-pool takes in place of pg's `Client`, so that it opens no socket. */
function mockPgClient(database) {
  return class extends EventEmitter {
    _queryable = true;
    connect(callback) {
      database.connect().then((connection) => {
        this.link = connection;
        callback(this.isEnded ? new Error("the connection was ended") : undefined);
      });
    }
    end(callback) {
      this.isEnded = true;
      database.close(this.link).then(callback);
    }
  };
}

/** Borrows a connection for one query. A caller that times out gives up. */
async function query(database, acquire, release) {
  const connection = await acquire().catch(() => undefined);
  if (!connection) return;
  await database.query();
  release(connection);
}

const queryTarn = (database, pool) =>
  query(database, () => pool.acquire().promise, (connection) => pool.release(connection));
const queryPg = (database, pool) =>
  query(database, () => pool.connect(), (client) => client.release());

// https://github.com/Vincit/tarn.js/commit/73f3e80
// Written after reading the fix.
realBug({
  name: "tarn",
  old: "1.1.5",
  mended: "2.0.0",
  bug: "destroy() resolves while an idle connection is still closing",
  broken: /open after destroy/,
  async test({ Pool }, { sleep, scale }) {
    const database = mockDatabase({ sleep, scale });
    const pool = new Pool({
      create: database.connect,
      destroy: database.close,
      min: 0,
      max: 2,
      idleTimeoutMillis: 100 * scale,
      reapIntervalMillis: 50 * scale,
      destroyTimeoutMillis: 5000 * scale,
    });
    await queryTarn(database, pool);
    await sleep(300 * scale);
    await pool.destroy();
    assert.equal(database.open.size, 0, "a connection is open after destroy()");
  },
});

// https://github.com/sequelize/sequelize-pool/commit/bd11e73
// Written after reading the fix.
realBug({
  name: "sequelize-pool",
  old: "2.3.0",
  mended: "3.0.0",
  bug: "a connection that opens after its acquire has timed out counts as in use for ever",
  broken: /still on loan/,
  async test({ Pool }, { sleep, scale }) {
    const database = mockDatabase({ sleep, scale });
    const pool = new Pool({
      create: database.connect,
      destroy: database.close,
      validate: () => true,
      min: 0,
      max: 2,
      acquireTimeoutMillis: 150 * scale,
    });
    const ask = () => query(database, () => pool.acquire(), (c) => pool.release(c));
    await Promise.all([ask(), ask()]);
    await sleep(1000 * scale);
    assert.equal(pool.using, 0, "a connection is still on loan");
  },
});

// https://github.com/brianc/node-postgres/commit/35a285c9
// Written after reading the fix.
realBug({
  name: "pg-pool",
  old: "2.0.5",
  mended: "2.0.6",
  bug: "a client is lost if a queued checkout times out while that client connects",
  options: { runs: 300 }, // the window is narrow, and some searches of 100 runs miss it
  broken: /still on loan/,
  async test({ default: Pool }, { sleep, scale }) {
    const database = mockDatabase({ sleep, scale });
    const pool = new Pool({ max: 1, connectionTimeoutMillis: 250 * scale }, mockPgClient(database));
    const failingQuery = query(
      database,
      () => pool.connect(),
      (c) => c.release(new Error("reset")),
    );
    await Promise.all([failingQuery, queryPg(database, pool)]);
    await sleep(2000 * scale);
    assert.equal(pool.totalCount, pool.idleCount, "a client is still on loan");
  },
});

// https://github.com/brianc/node-postgres/commit/01fadd93
// Written without reading the fix.
realBug({
  name: "pg-pool",
  old: "3.10.1",
  mended: "3.11.0",
  bug: "clients that go idle together are all closed, in spite of `min`",
  broken: /below its minimum/,
  async test({ default: Pool }, { sleep, scale }) {
    const database = mockDatabase({ sleep, scale });
    const Client = mockPgClient(database);
    const pool = new Pool({ Client, min: 1, max: 5, idleTimeoutMillis: 500 * scale });
    await Promise.all([0, 100, 200].map(async (startMs) => {
      await sleep(startMs * scale);
      await queryPg(database, pool);
    }));
    await sleep(2000 * scale);
    assert.ok(pool.totalCount >= 1, "the pool is below its minimum");
  },
});

// https://github.com/coopernurse/node-pool/commit/f5a93df
// Written without reading the fix.
realBug({
  name: "generic-pool",
  old: "3.5.0",
  mended: "3.6.0",
  bug: "clear() misses a connection that is still opening",
  broken: /open after clear/,
  async test({ default: { createPool } }, { sleep, scale }) {
    const database = mockDatabase({ sleep, scale });
    const pool = createPool({ create: database.connect, destroy: database.close }, {
      min: 2,
      max: 2,
    });
    await query(database, () => pool.acquire(), (c) => pool.release(c));
    await pool.drain();
    await pool.clear();
    await sleep(1000 * scale);
    assert.equal(database.open.size, 0, "a connection is open after clear()");
  },
});
