import type { Action, Plan } from './schemas/plan.js';

const MAX_LENGTH = 200;
const MAX_PARAMS = 4;

function describe({ type, target, params = {} }: Action): string {
  const figures = Object.entries(params)
    .filter(([, value]) => typeof value !== 'object')
    .slice(0, MAX_PARAMS)
    .map(([name, value]) => `${name} ${typeof value === 'string' ? value : JSON.stringify(value)}`);
  return target === undefined
    ? [type, figures.join(', ')].filter(Boolean).join(': ')
    : `${type} ${target}`;
}

/** A plan in one line: its summary, or else the start of what it does. */
export function headlineOf(plan: Plan | null | undefined): string | undefined {
  const line = plan?.summary?.trim() || plan?.actions.map(describe).join('; ');
  return line && line.length > MAX_LENGTH
    ? `${line.slice(0, MAX_LENGTH).toWellFormed()}…`
    : line || undefined;
}
