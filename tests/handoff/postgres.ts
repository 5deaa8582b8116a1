/** Starts a throw-away PostgreSQL from Debian's package, on a free loopback port. */
export async function startPostgres() {
  const bin = findBinaries(), dir = await Deno.makeTempDir();
  const asRoot = Deno.uid() === 0; // PostgreSQL refuses to run as root
  const pg = (tool, ...args) =>
    run(...asRoot ? ["runuser", "-u", "postgres", "--"] : [], `${bin}/${tool}`, "-D", dir, ...args);
  const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 }), { port } = probe.addr;
  probe.close();
  try {
    if (asRoot) await run("chown", "postgres", dir);
    await pg("initdb", "--auth=trust", "--username=test", "--no-sync");
    await pg(
      "pg_ctl",
      "start",
      "-w",
      "-l",
      `${dir}/log`,
      "-o",
      `-h 127.0.0.1 -p ${port} -k ${dir}`,
    );
  } catch (error) {
    await Deno.remove(dir, { recursive: true });
    throw error;
  }
  return {
    url: `postgres://test@127.0.0.1:${port}/postgres`,
    async [Symbol.asyncDispose]() {
      await pg("pg_ctl", "stop", "-m", "immediate");
      await Deno.remove(dir, { recursive: true });
    },
  };
}

function findBinaries() {
  const root = "/usr/lib/postgresql";
  try {
    return `${root}/${Math.max(...[...Deno.readDirSync(root)].map(({ name }) => +name))}/bin`;
  } catch (cause) {
    throw new Error("This test needs PostgreSQL: apt-get install postgresql", { cause });
  }
}

async function run(command, ...args) {
  const { success, stderr } = await new Deno.Command(command, { args, cwd: "/" }).output();
  if (!success) throw new Error(`${args.join(" ")}: ${new TextDecoder().decode(stderr)}`);
}
