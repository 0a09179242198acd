import { isPlainObject, ownMember } from '../../contracts/json.js';
import {
  GATES,
  type Figures,
  type Proposal,
  type ProposalGate,
  type Reading,
} from '../proposal.js';
import { errorFinding, lacking, type Finding, type Inquiry } from './inquiry.js';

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
    about: gate,
    message: `The ${gate} gate fails. ${rationale}. ${who}.`,
    override: isOverridable ? overrideRoles : [],
    next: GATES[gate].next,
    firm: true,
  };
}

function isFeature(source: unknown): boolean {
  const changeType = memberOf(source, 'changeType');
  return (
    typeof changeType !== 'string' || ['', 'feature'].includes(changeType.trim().toLowerCase())
  );
}

/** `at` holds the position of the action that the figures are from, if they are from one. */
function runGate(
  inquiry: Inquiry,
  proposal: Proposal,
  gate: ProposalGate,
  source: unknown,
  at: Pick<Finding, 'position'>,
): void {
  const check = `proposal ${gate}`;
  if (ONLY_FOR_FEATURES.includes(gate) && !isFeature(source)) {
    inquiry.trace.push({ check, result: 'pass', ...at, detail: { skipped: true } });
    return;
  }
  try {
    const reading = GATES[gate].read(figuresIn(source), proposal.settings);
    const detail = { value: reading.value, threshold: reading.threshold };
    if (reading.passed) {
      inquiry.trace.push({ check, result: 'pass', ...at, detail });
    } else {
      inquiry.note(check, { ...failureOf(proposal, gate, reading), ...at, detail });
      inquiry.demands.push({ roles: proposal.overrideRoles });
    }
  } catch (error) {
    if (!(error instanceof MissingFigure)) {
      throw error;
    }
    const message = `The ${gate} gate needs ${error.message}, as a number.`;
    inquiry.note(check, { ...lacking(error.message, message), ...at });
  }
}

/** Figures that come from `action` are judged for each one, so that none hides behind the first. */
export function checkProposal(inquiry: Inquiry): void {
  const { policy, actions, scope } = inquiry;
  const { proposal } = policy;
  if (!proposal?.from) {
    return;
  }
  const isPerAction = proposal.from.names.has('action');
  for (const position of isPerAction ? actions.keys() : [0]) {
    const computed = scope.compute(proposal.from, position);
    if ('cause' in computed && computed.isCostly) {
      const finding = errorFinding('proposal', 'from', 'deny', position, computed);
      inquiry.note('proposal', { ...finding, firm: true });
      return;
    }
    const source = 'value' in computed ? computed.value : undefined;
    for (const gate of proposal.gates) {
      runGate(inquiry, proposal, gate, source, isPerAction ? { position } : {});
    }
  }
}
