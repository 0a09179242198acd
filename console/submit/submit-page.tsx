import type { UseQueryResult } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import type { Sheet as Blank, SubmissionResult } from '../../contracts/schemas/form.js';
import { codeOf, path } from '../api/http.js';
import { LIVE_MS, useRead } from '../api/queries.js';
import { ContractView } from '../forms/contract.js';
import { setFragment, useFragment } from '../parts/address.js';
import { Fold, Sheet } from '../parts/layout.js';
import { Loaded, Notice } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { useVisitor } from '../shell/session.js';
import { doorOf, isLocked, Lock, type Door } from './door.js';
import { Entry } from './entry.js';
import { Result } from './result.js';

interface BehindProps<Data> {
  door: Door;
  from: UseQueryResult<Data>;
  onPassword: (password: string) => void;
  children: (data: Data) => ReactNode;
}

function Behind<Data extends { title: string }>({
  door,
  from,
  onPassword,
  children,
}: BehindProps<Data>): ReactNode {
  const { error, data } = from;
  let content = <Loaded from={from}>{children}</Loaded>;
  if (error && isLocked(error)) {
    content = (
      <Lock error={error} wasTried={'authorization' in door.headers} onPassword={onPassword} />
    );
  } else if (codeOf(error) === 'FORM_CLOSED') {
    content = <Notice tone="plain">{error?.message}</Notice>;
  }
  return <Sheet title={data?.title ?? 'Form'}>{content}</Sheet>;
}

function Submitter(): ReactNode {
  const me = useVisitor().data;
  return (
    me && (
      <p className="quiet">
        You are signed in as{' '}
        <strong>
          <Text>{me.id}</Text>
        </strong>
        .
      </p>
    )
  );
}

/** A form, as a submitter sees it. */
export function SubmitPage({ id }: { id: string }): ReactNode {
  const { token, ticket } = Object.fromEntries(useFragment()) as {
    token?: string;
    ticket?: string;
  };
  const [password, setPassword] = useState<string>();
  const door = doorOf(id, { token, password });
  const { headers } = door;
  // It is read once for each visit, so that nothing changes under what has been typed.
  const blank = useRead<Blank>(`${door.path}/schema`, { headers, enabled: !ticket, isFixed: true });
  const result = useRead<SubmissionResult>(door.path + path`/submissions/${ticket ?? ''}`, {
    headers,
    enabled: Boolean(ticket),
    everyMs: (known) => (known === undefined || known.outcome ? undefined : LIVE_MS),
  });

  function startAgain(): void {
    setFragment({ token }, { keepsEarlier: true });
    void blank.refetch();
  }

  return ticket ? (
    <Behind door={door} from={result} onPassword={setPassword}>
      {(found) => <Result door={door} of={found} onAgain={startAgain} />}
    </Behind>
  ) : (
    <Behind door={door} from={blank} onPassword={setPassword}>
      {(sheet) => (
        <>
          {sheet.description && (
            <p className="prose" dir="auto">
              {sheet.description}
            </p>
          )}
          {sheet.access === 'sign_in' && <Submitter />}
          <Entry
            key={sheet.version}
            door={door}
            sheet={sheet}
            onSent={(sent) => setFragment({ token, ticket: sent.ticket })}
          />
          <Fold title="For developers: the API contract">
            <ContractView of={sheet.contract} />
          </Fold>
        </>
      )}
    </Behind>
  );
}
