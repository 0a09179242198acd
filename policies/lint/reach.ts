import { implies, readCondition, type Condition } from './conditions.js';
import { compileCover, readGlob, type Glob } from './globs.js';
import type { Selecting } from './sites.js';
import { isNever, liesWithin, readWeek, type Week } from './week.js';

interface Globs {
  globs: Glob[];
  covers: (glob: Glob) => boolean;
}

/** What a selector takes in, in a form in which two can be compared. */
export interface Reach {
  type: Globs;
  /** Even `*` asks for there to be one, so these are absent where anything goes. */
  target?: Globs;
  actor?: Globs;
  week: Week;
  condition: Condition;
}

function readGlobs(written: string | string[]): Globs {
  const texts = [written].flat();
  return { globs: texts.map(readGlob), covers: compileCover(texts) };
}

/** Gives nothing where its condition or its windows rule everything out. */
export function reachOf({ written, when }: Selecting): Reach | undefined {
  const { type = '*', target, actor } = written.match ?? {};
  const [week, condition] = [readWeek(written), readCondition(when?.tree)];
  if (!condition || isNever(week)) {
    return undefined;
  }
  return {
    type: readGlobs(type),
    target: target === undefined ? undefined : readGlobs(target),
    actor: actor === undefined ? undefined : readGlobs(actor),
    week,
    condition,
  };
}

function coversGlobs(outer: Globs | undefined, inner: Globs | undefined): boolean {
  return !outer || inner?.globs.every(outer.covers) === true;
}

/** Whether `outer` fires wherever `inner` does, on the types that it matches. */
export function coversBesideType(outer: Reach, inner: Reach): boolean {
  return (
    implies(inner.condition, outer.condition) &&
    coversGlobs(outer.target, inner.target) &&
    coversGlobs(outer.actor, inner.actor) &&
    liesWithin(inner.week, outer.week)
  );
}

/** Only the type of an action decides whether it fires. */
export function isUnconditional({ target, actor, week, condition }: Reach): boolean {
  return !target && !actor && week.size === 0 && condition.size === 0;
}
