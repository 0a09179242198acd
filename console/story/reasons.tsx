import type { ReactNode } from 'react';
import type { ApprovalTerms } from '../../contracts/gate.js';
import { count, listOf } from '../parts/format.js';
import { Code, Text } from '../parts/text.js';

interface Reason {
  code: string;
  message: string;
  rule?: string;
  position?: number;
  next?: string;
}

export function Reasons({ of }: { of: Reason[] }): ReactNode {
  return (
    <ul className="stack">
      {of.map(({ code, message, rule, position, next }, place) => (
        <li key={place}>
          <p>
            <Text>{next ? `${message} ${next}` : message}</Text>
          </p>
          <small className="quiet">
            {rule === undefined ? (
              <Code>{code}</Code>
            ) : (
              <>
                Rule <Code>{rule}</Code>
              </>
            )}
            {position !== undefined && `, action ${position + 1}`}
          </small>
        </li>
      ))}
    </ul>
  );
}

export function Needs({ terms, asked }: { terms: ApprovalTerms; asked?: string[] }): ReactNode {
  const { quorum, roles, escalation } = terms;
  const from = listOf(asked ?? escalation.map(({ role }) => role), 'disjunction');
  const needs =
    roles.length === quorum
      ? `the approval of ${listOf(roles)}`
      : `${count(quorum, 'approval')} from ${from}`;
  const among = roles.length > 0 && roles.length < quorum ? `, among them ${listOf(roles)}` : '';
  return (
    <p>
      <Text>{`It needs ${needs}${among}. One denial ends it.`}</Text>
    </p>
  );
}
