import { isPlainObject, ownMember } from '../../contracts/json.js';
import {
  GATES,
  type Figures,
  type Proposal,
  type ProposalGate,
  type Reading,
} from '../proposal.js';
import { lacking, type Finding, type Inquiry } from './inquiry.js';

const ONLY_FOR_FEATURES: ProposalGate[] = ['novelty', 'profit'];

/** Its message is the path of the figure. */
class MissingFigure extends Error {}

function memberOf(value: unknown, name: string): unknown {
  if (value instanceof Map) {
    return value.get(name);
  }
  return isPlainObject(value) ? ownMember(value, name) : undefined;
}

function figuresIn(source: unknown): Figures {
  const at = (path: string): unknown => path.split('.').reduce(memberOf, source);
  const asNumber = (value: unknown, path: string): number => {
    if (
      (typeof value !== 'number' && typeof value !== 'bigint') ||
      Math.abs(Number(value)) > 1e100
    ) {
      throw new MissingFigure(path);
    }
    return Number(value);
  };
  return {
    number: (path) => asNumber(at(path), path),
    numbers(path) {
      const value = at(path) ?? [];
      const members = isPlainObject(value)
        ? Object.values(value)
        : [value instanceof Map ? [...value.values()] : value].flat();
      return members.map((member) => asNumber(member, path));
    },
  };
}

function failureOf(
  { settings, overrideRoles }: Proposal,
  gate: ProposalGate,
  { rationale }: Reading,
): Finding {
  const isOverridable = gate !== 'complexity' && settings[gate]?.overridable !== false;
  const who = isOverridable
    ? `One ${overrideRoles.join(' and one ')} together can override it`
    : 'Nobody can override it';
  return {
    result: isOverridable ? 'review' : 'deny',
    code: 'PROPOSAL_GATE_FAILED',
    subject: gate,
    message: `The ${gate} gate fails. ${rationale}. ${who}.`,
    override: isOverridable ? overrideRoles : [],
    next: GATES[gate].next,
    firm: true,
  };
}

function runGate(inquiry: Inquiry, proposal: Proposal, gate: ProposalGate, source: unknown): void {
  const check = `proposal ${gate}`;
  const changeType = memberOf(source, 'changeType') ?? 'feature';
  if (
    typeof changeType === 'string' &&
    changeType.trim().toLowerCase() !== 'feature' &&
    ONLY_FOR_FEATURES.includes(gate)
  ) {
    inquiry.trace.push({ check, result: 'pass', detail: { skipped: true } });
    return;
  }
  try {
    const reading = GATES[gate].read(figuresIn(source), proposal.settings);
    const detail = { value: reading.value, threshold: reading.threshold };
    if (reading.passed) {
      inquiry.trace.push({ check, result: 'pass', detail });
    } else {
      inquiry.note(check, { ...failureOf(proposal, gate, reading), detail });
      inquiry.demands.push({ roles: proposal.overrideRoles });
    }
  } catch (error) {
    if (!(error instanceof MissingFigure)) {
      throw error;
    }
    inquiry.note(
      check,
      lacking(error.message, `The ${gate} gate needs ${error.message}, as a number.`),
    );
  }
}

export function checkProposal(inquiry: Inquiry): void {
  const { proposal } = inquiry.policy;
  if (proposal?.from) {
    const computed = inquiry.scope.compute(proposal.from, 0);
    proposal.gates.forEach((gate) =>
      runGate(inquiry, proposal, gate, 'value' in computed ? computed.value : undefined),
    );
  }
}
