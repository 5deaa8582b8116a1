export { timelineOf } from "./keys.ts";
