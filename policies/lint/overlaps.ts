import { isAbove } from '../../contracts/scales.js';
import type { Rule } from '../rules.js';
import { quote } from '../wording.js';
import type { Note } from './finding.js';
import { coversBesideType, isUnconditional, reachOf, type Reach } from './reach.js';

const STRENGTHS = ['allow', 'review', 'deny'];

/** A rule that decides actions, and can fire. */
export interface Decider {
  rule: Rule;
  index: number;
  reach: Reach;
}

function nameAll(deciders: Decider[]): string {
  const names = deciders.slice(0, 3).map(({ rule }) => quote(rule.written.id));
  const rest = deciders.length - names.length;
  return rest > 0 ? `${names.join(', ')} and ${rest} more` : names.join(' and ');
}

/** Those among `rivals` of which one fires wherever the rule does. There may be one for each type. */
function findCover(
  { reach }: Decider,
  rivals: Decider[],
  counts: (rival: Decider) => boolean = () => true,
): Decider[] | undefined {
  const cover = new Set<Decider>();
  for (const glob of reach.type.globs) {
    const rival = rivals.find(
      (each) => each.reach.type.covers(glob) && coversBesideType(each.reach, reach) && counts(each),
    );
    if (!rival) {
      return undefined;
    }
    cover.add(rival);
  }
  return [...cover];
}

/** A denial that is meant for certain times or values, and that whole types of action never reach. */
function lintBypass({ rule, index, reach }: Decider, earlier: Decider[], note: Note): void {
  if (rule.then !== 'deny' || reach.week.size + reach.condition.size === 0) {
    return;
  }
  const milder = earlier.filter(
    (each) =>
      each.rule.then !== 'deny' &&
      isUnconditional(each.reach) &&
      each.reach.type.globs.some(reach.type.covers),
  );
  if (milder.length > 0) {
    note('RULE_PARTLY_SHADOWED', {
      path: ['rules', index],
      cause: `the rule ${quote(rule.written.id)} never denies the actions that are decided earlier by ${nameAll(milder)}`,
      fix: 'Move it up if it is meant for those too, or narrow its match.',
    });
  }
}

function keepUnshadowed(deciders: Decider[], note: Note): Decider[] {
  const live: Decider[] = [];
  for (const decider of deciders) {
    const cover = findCover(decider, live);
    if (cover) {
      note('RULE_SHADOWED', {
        path: ['rules', decider.index],
        cause: `the rule ${quote(decider.rule.written.id)} never fires, because it is shadowed by ${nameAll(cover)}`,
        fix: 'The first match decides, so move it up, or remove it.',
      });
    } else {
      lintBypass(decider, live, note);
      live.push(decider);
    }
  }
  return live;
}

/** Whether `rule` changes nothing where `rival` fires too. */
function yieldsTo({ then, risk, approval, written, onError }: Rule, rival: Rule): boolean {
  const addsTerms = risk !== undefined || approval !== undefined;
  if (then === rival.then) {
    return !addsTerms && written.reason === undefined && onError === rival.onError;
  }
  return isAbove(STRENGTHS, rival.then, then) && (rival.then === 'deny' || !addsTerms);
}

function keepEffective(deciders: Decider[], note: Note): Decider[] {
  const live = new Set(deciders);
  // From the end, so that of two equal rules the first one stays.
  for (const decider of deciders.toReversed()) {
    const { rule, index } = decider;
    const counts = (rival: Decider): boolean =>
      rival !== decider && live.has(rival) && yieldsTo(rule, rival.rule);
    const cover = findCover(decider, deciders, counts);
    if (cover) {
      live.delete(decider);
      note('RULE_POINTLESS', {
        path: ['rules', index],
        cause: `the rule ${quote(rule.written.id)} changes no verdict, because a result at least as strong always comes from ${nameAll(cover)}`,
        fix: 'Remove it, or narrow the other. For an exception, put it first and set combine: first.',
      });
    }
  }
  return [...live];
}

/** Reports the rules that others make idle, and gives those that are left. */
export function lintOverlaps(rules: Rule[], combine: 'first' | 'strongest', note: Note): Decider[] {
  const deciders = rules.flatMap((rule, index) => {
    const reach = rule.then === 'warn' ? undefined : reachOf(rule);
    return reach ? { rule, index, reach } : [];
  });
  return combine === 'first' ? keepUnshadowed(deciders, note) : keepEffective(deciders, note);
}
