import { useState, type ReactNode } from 'react';
import type { FormDetail, FormToken, IssuedToken } from '../../contracts/schemas/form.js';
import { call, path } from '../api/http.js';
import { Badge } from '../parts/badge.js';
import { Copyable } from '../parts/copy.js';
import { Ask } from '../parts/dialog.js';
import { number } from '../parts/format.js';
import { Card } from '../parts/layout.js';
import { Notice } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { holds, useMe } from '../shell/session.js';
import { Input } from './settings.js';

export function Tokens({ of: { id, tokens } }: { of: FormDetail }): ReactNode {
  const isAdmin = holds(useMe(), []);
  const [issued, setIssued] = useState<IssuedToken>();

  async function issue(text: (name: string) => string): Promise<void> {
    const body = {
      label: text('label').trim() || undefined,
      maxUses: Number(text('maxUses')),
      expiresIn: `${text('days')}d`,
    };
    setIssued(await call<IssuedToken>(path`/v1/forms/${id}/tokens`, { body }));
  }

  const revoking = (token: FormToken): ReactNode =>
    ['active', 'used_up'].includes(token.state) && (
      <Ask
        label="Revoke"
        title={`Revoke ${token.label ?? token.id}?`}
        look="danger"
        send={() => call(path`/v1/forms/${id}/tokens/${token.id}/revoke`, { body: {} })}
      >
        <p>Its holder can then neither submit nor read a result.</p>
      </Ask>
    );

  return (
    <Card
      title="Tokens"
      aside={
        isAdmin && (
          <Ask label="Issue a token" title="Issue a token" confirm="Issue" send={issue}>
            <Input
              label="For whom (optional)"
              hint="An approver sees it as the name of who asked, and so does its holder."
              name="label"
              maxLength={200}
            />
            <Input label="Uses" name="maxUses" type="number" min={1} defaultValue={1} required />
            <Input
              label="Days until it expires"
              name="days"
              type="number"
              min={1}
              defaultValue={7}
              required
            />
          </Ask>
        )
      }
    >
      {issued && (
        <Notice tone="good" title="This link is shown only now">
          <Copyable label="the link" text={issued.url} />
          <p>A program needs only the token:</p>
          <Copyable label="the token" text={issued.token} />
        </Notice>
      )}
      <Table
        rows={tokens}
        none="None has been issued, so nobody can submit yet."
        columns={{
          For: (token) => <Text>{token.label ?? token.id}</Text>,
          State: ({ state }) => <Badge of={state} />,
          Used: ({ uses, maxUses }) => `${number(uses)} of ${number(maxUses)}`,
          Expires: ({ expiresAt }) => <Time at={expiresAt} />,
          ...(isAdmin && { Change: revoking }),
        }}
      />
    </Card>
  );
}
