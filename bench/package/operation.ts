// Measures one operation on Node or Bun, once bundled. Its arguments are a peer and an operation.

import process from "node:process";
import { type Operation, operation, type Subject } from "../core/steady.ts";

const [subject, name] = process.argv.slice(2);
console.log(JSON.stringify(await operation(subject as Subject, name as Operation, 10_000)));
process.exit();
