import type { GateSettings, WrittenProposal } from '../contracts/schemas/requirements.js';
import type { Environments } from './cel/environment.js';
import { compileExpression, type Expression } from './cel/expression.js';
import { reportRepeats, within, type Report } from './flaw.js';

export type ProposalGate = keyof GateSettings;

export interface Proposal {
  gates: ProposalGate[];
  settings: GateSettings;
  from?: Expression;
  overrideRoles: string[];
}

export function compileProposal(
  written: WrittenProposal,
  environments: Environments,
  report: Report,
): Proposal {
  const {
    gates,
    settings = {},
    from = 'input',
    overrideRoles = ['risk-lead', 'security-lead'],
  } = written;
  reportRepeats(gates, ['gates'], report);
  reportRepeats(overrideRoles, ['overrideRoles'], report);
  for (const name of Object.keys(settings).filter(
    (each) => !gates.includes(each as ProposalGate),
  )) {
    const cause = `the ${name} gate has settings and is not among the gates`;
    report({
      path: ['settings', name],
      atKey: true,
      cause,
      fix: 'Add it to gates, or remove its settings.',
    });
  }
  return {
    gates,
    settings,
    overrideRoles,
    from: compileExpression(from, 'anything', environments, within(report, 'from')),
  };
}

/** Φ, by its Taylor series about zero, which is good to about 1e-15. */
function normalCdf(x: number): number {
  if (Math.abs(x) > 8) {
    return x > 0 ? 1 : 0;
  }
  let sum = x;
  for (let term = x, odd = 3; Math.abs(term) > 1e-17 * Math.abs(sum); odd += 2) {
    term *= (x * x) / odd;
    sum += term;
  }
  return 0.5 + (sum * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
}

/** P(Δ ≥ factor) after seeing `change`, with the prior N(0, 1) and a likelihood deviation of 0.5. */
function chanceOfShift(change: number, factor: number): number {
  const [shrinkage, variance] = [0.8, 0.2];
  return 1 - normalCdf((factor - shrinkage * change) / Math.sqrt(variance));
}

export interface Reading {
  passed: boolean;
  /** The figure that was compared, and what with. */
  value: number;
  threshold: number;
  rationale: string;
}

/** Reads a figure by its dotted path. Both throw where it is absent or of another type. */
export interface Figures {
  number(path: string): number;
  /** The members of a list or a map, or none where it is absent. */
  numbers(path: string): number[];
}

function shown(value: number): number {
  return Number(value.toPrecision(3));
}

function readShift(name: 'risk' | 'profit', figures: Figures, settings: GateSettings): Reading {
  const { factor = 2, confidence = 0.95, epsilon = 0.01 } = settings[name] ?? {};
  const [baseline, proposed] = [
    figures.number(`${name}.baseline`),
    figures.number(`${name}.proposed`),
  ];
  const change = (proposed - baseline) / Math.max(Math.abs(baseline), epsilon);
  const value = chanceOfShift(name === 'risk' ? change : -change, factor);
  const what = name === 'risk' ? 'risk rises' : 'profit falls';
  const rationale = `The chance that ${what} by ${factor} times its baseline is ${shown(value)}, and must be under ${confidence}`;
  return { passed: value < confidence, value, threshold: confidence, rationale };
}

export const GATES: Record<
  ProposalGate,
  { read(figures: Figures, settings: GateSettings): Reading; next: string }
> = {
  risk: {
    read: (figures, settings) => readShift('risk', figures, settings),
    next: 'Narrow the change or add a mitigation, and estimate its risk again.',
  },
  profit: {
    read: (figures, settings) => readShift('profit', figures, settings),
    next: 'Find what causes the decline, or try the change on a small share first.',
  },
  novelty: {
    read(figures, { novelty: { midpoint = 0.7, steepness = 10, threshold = 0.6 } = {} }) {
      const value = 1 / (1 + Math.exp(-steepness * (figures.number('novelty') - midpoint)));
      const rationale = `Its novelty scores ${shown(value)}, and must be at least ${threshold}`;
      return { passed: value >= threshold, value, threshold, rationale };
    },
    next: 'Say what it adds to what exists, or submit it as another type of change.',
  },
  complexity: {
    read(figures, { complexity: { floor: threshold = 0.5 } = {} }) {
      const value = figures.number('complexity');
      const rationale = `Its simplicity scores ${shown(value)}, and must be at least ${threshold}`;
      return { passed: value >= threshold, value, threshold, rationale };
    },
    next: 'Split it into simpler proposals.',
  },
  quality: {
    read(figures, { quality: { minimum: threshold = 0.7 } = {} }) {
      const value = figures.number('quality.score');
      const hasZero = figures.numbers('quality.subscores').some((subscore) => subscore <= 0);
      const rationale = hasZero
        ? 'One of its quality subscores is zero'
        : `Its quality scores ${shown(value)}, and must be at least ${threshold}`;
      return { passed: value >= threshold && !hasZero, value, threshold, rationale };
    },
    next: 'Improve its weakest part, and score it again.',
  },
  utility: {
    read(figures, { utility: { z = 1.645, threshold = 0 } = {} }) {
      const value =
        figures.number('utility.mean') - z * Math.abs(figures.number('utility.deviation'));
      const rationale = `The lower bound of its utility is ${shown(value)}, and must be above ${threshold}`;
      return { passed: value > threshold, value, threshold, rationale };
    },
    next: 'Gather evidence that narrows the estimate, or raise the expected gain.',
  },
};
