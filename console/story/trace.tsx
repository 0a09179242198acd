import type { ReactNode } from 'react';
import type { CheckTrace, GateAnswer, RuleTrace } from '../../contracts/gate.js';
import { Badge, Tag } from '../parts/badge.js';
import { Table } from '../parts/table.js';
import { Code } from '../parts/text.js';
import { Value } from '../parts/value.js';

function actions(positions: number[]): string {
  return `action${positions.length > 1 ? 's' : ''} ${positions.map((place) => place + 1).join(', ')}`;
}

function RuleResult({ then, fired, errored }: RuleTrace): ReactNode {
  if (errored) {
    return <Tag tone="bad">Error</Tag>;
  }
  return fired ? <Badge of={then} /> : <span className="quiet">Did not fire</span>;
}

function ruleDetail({ then, fired, errored, skipped }: RuleTrace): string {
  const parts = [
    fired && `Fired on ${actions(fired)}.`,
    errored && `Failed on ${actions(errored)}.`,
    skipped && `Skipped for ${actions(skipped)}.`,
  ];
  return parts.filter(Boolean).join(' ') || `It would give ${then}.`;
}

function CheckDetail({ code, detail }: CheckTrace): ReactNode {
  return (
    <>
      {code && <Code>{code}</Code>}
      {detail && <Value of={detail} />}
    </>
  );
}

export function Trace({ of }: { of: GateAnswer['trace'] }): ReactNode {
  return (
    <Table
      rows={of}
      none="No rule was run."
      columns={{
        'Rule or check': (step) => <Code>{'rule' in step ? step.rule : step.check}</Code>,
        Result: (step) => ('rule' in step ? <RuleResult {...step} /> : <Badge of={step.result} />),
        Detail: (step) =>
          'rule' in step ? (
            <span className="quiet">{ruleDetail(step)}</span>
          ) : (
            <CheckDetail {...step} />
          ),
      }}
    />
  );
}
