import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { FormDetail } from '../../contracts/schemas/form.js';
import { call, path, withQuery } from '../api/http.js';
import { useRead } from '../api/queries.js';
import { Copyable } from '../parts/copy.js';
import { Ask } from '../parts/dialog.js';
import { number } from '../parts/format.js';
import { Card, Facts, Page } from '../parts/layout.js';
import { Loaded, Notice } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';
import { ContractView } from './contract.js';
import { FormState } from './list.js';
import { ACCESS_LABELS, readSettings, SettingsFields } from './settings.js';
import { Tokens } from './tokens.js';

function Actions({ of }: { of: FormDetail }): ReactNode {
  const { id, closed, access } = of;
  const change = (body: object): Promise<unknown> => call(path`/v1/forms/${id}`, { body });
  return (
    <>
      {access !== 'sign_in' && (
        <Link className="button" to={withQuery('/episodes', { principal: id })}>
          Its episodes
        </Link>
      )}
      {holds(useMe(), []) && (
        <>
          <Ask
            label="Edit"
            title="Edit the form"
            confirm="Save"
            send={(text) => change(readSettings(text))}
          >
            <SettingsFields of={of} />
          </Ask>
          <Ask
            label={closed ? 'Reopen' : 'Close'}
            title={closed ? 'Take submissions again?' : 'Take no more submissions?'}
            confirm={closed ? 'Reopen the form' : 'Close the form'}
            send={() => change({ closed: !closed })}
          >
            {!closed && <p>Those who have submitted can still read their results.</p>}
          </Ask>
        </>
      )}
    </>
  );
}

function Settings({ of }: { of: FormDetail }): ReactNode {
  return (
    <Card
      title="Settings"
      aside={
        <a href={of.url} target="_blank" rel="noreferrer">
          Open the form
        </a>
      }
    >
      <Copyable label="the form's address" text={of.url} />
      <Facts
        of={{
          Decision: <Text>{of.decision}</Text>,
          Version: (
            <Text>
              {of.version === null ? 'It follows the active one' : `Pinned to ${of.version}`}
            </Text>
          ),
          Description: of.description && <Text>{of.description}</Text>,
          Access: ACCESS_LABELS[of.access],
          Roles: of.access === 'sign_in' && <Text>{of.roles.join(', ') || 'Any'}</Text>,
          'Subject field': of.subjectField && <Text>{of.subjectField}</Text>,
          Document: of.attachment && 'It takes one, as its hash',
          'Rate limits': `${number(of.perMinute)} a minute, and ${number(of.perAddressPerMinute)} from one address`,
        }}
      />
    </Card>
  );
}

export function FormPage({ id }: { id: string }): ReactNode {
  const read = useRead<FormDetail>(path`/v1/forms/${id}`);
  const known = read.data;
  return (
    <Page
      title={known?.title ?? 'Form'}
      back={<Link to="/forms">← Forms</Link>}
      tags={known && <FormState {...known} />}
      actions={known && <Actions of={known} />}
    >
      <Loaded from={read}>
        {(form) => (
          <>
            {form.fault && (
              <Notice tone="bad" title="It can take no submissions">
                <Text>{form.fault}</Text>
              </Notice>
            )}
            <Settings of={form} />
            {form.access === 'token' && <Tokens of={form} />}
            {form.contract && (
              <Card title="API contract">
                <ContractView of={form.contract} />
              </Card>
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}
