import type { Consequence } from '../contracts/gate.js';
import { RISKS, SCOPES } from '../contracts/scales.js';
import type { WrittenConsequence } from '../contracts/schemas/requirements.js';
import type { Environments } from './cel/environment.js';
import { compileExpression, type Expression } from './cel/expression.js';
import { reportRepeats, within, type Report } from './flaw.js';
import { compileSelector, type Selector } from './selector.js';

/** How a policy works out one consequence of a plan. */
export interface Measure extends Selector {
  value?: Expression;
  currencyFrom?: Expression;
  written: WrittenConsequence;
}

/** The consequences that are a level, of which a plan has the highest. The others are added up. */
export const LEVELS: Partial<Record<Consequence['type'], readonly string[]>> = {
  risk: RISKS,
  scope: SCOPES,
};

export function exceeds({ type, value }: Consequence, bound: number | string): boolean {
  const levels = LEVELS[type];
  return levels ? levels.indexOf(String(value)) > levels.indexOf(String(bound)) : value > bound;
}

/** A sum as a person would have it, so that 0.1 and 0.2 do not exceed 0.3. */
export function addUp(amounts: number[]): number {
  return Number(amounts.reduce((sum, amount) => sum + amount, 0).toPrecision(15));
}

function checkBounds(written: WrittenConsequence, report: Report): void {
  const { min, max } = { min: undefined, ...written };
  if (min !== undefined && max !== undefined && min > Number(max)) {
    report({ path: ['min'], cause: 'min is above max, so nothing is in bounds', fix: 'Lower it.' });
  }
  const needsCurrency =
    written.type === 'money' && (!written.currencyFrom || (min ?? max) !== undefined);
  if (needsCurrency && written.currency === undefined) {
    report({
      path: [],
      cause: 'an amount of money has no currency',
      fix: 'Add one, such as "currency: EUR".',
    });
  }
}

export function compileMeasures(
  consequences: WrittenConsequence[],
  environments: Environments,
  report: Report,
): Measure[] {
  reportRepeats(
    consequences.map(({ id }) => id),
    ['consequences'],
    report,
  );
  return consequences.map((written, index) => {
    const here = within(report, 'consequences', index);
    const gives = written.type === 'money' || written.type === 'custom' ? 'number' : 'anything';
    const currency = written.type === 'money' ? written.currencyFrom : undefined;
    checkBounds(written, here);
    return {
      ...compileSelector(written, true, environments, here),
      value: compileExpression(written.value, gives, environments, within(here, 'value')),
      currencyFrom: currency
        ? compileExpression(currency, 'anything', environments, within(here, 'currencyFrom'))
        : undefined,
      written,
    };
  });
}
