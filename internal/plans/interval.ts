// The plan behind `every` is a grid, which code outside the core uses too.

export { Grid as Interval } from "../helpers/grid.ts";
