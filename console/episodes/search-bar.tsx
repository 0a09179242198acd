import { useState, type ReactNode } from 'react';
import { useLocation } from 'wouter';
import { EPISODE_STATES, OUTCOMES } from '../../contracts/episode.js';
import { VERDICTS } from '../../contracts/gate.js';
import { RISKS } from '../../contracts/scales.js';
import { Choose, Field, submitting } from '../parts/field.js';
import { words } from '../parts/format.js';
import { Text } from '../parts/text.js';
import { useDecisions } from '../shell/session.js';

const SEARCHED = ['key', 'actor', 'subject', 'principal', 'actionType', 'chain'] as const;
const LISTED = { outcome: OUTCOMES, state: EPISODE_STATES, verdict: VERDICTS, risk: RISKS };
const DAYS = { since: 'From', until: 'Before' };

/** The address holds them under the names that the API gives them. */
export const FILTER_NAMES = [
  'decision',
  'outcome',
  'state',
  'verdict',
  'risk',
  'since',
  'until',
  ...SEARCHED,
] as const;
type Filters = Record<(typeof FILTER_NAMES)[number], string>;

interface SearchBarProps {
  filters: Filters;
  onChange: (change: Partial<Filters>) => void;
}

/** In the reader's time zone, as a date field takes it. */
function dayOf(instant: string): string {
  const time = new Date(instant);
  const local = new Date(time.getTime() - 60_000 * time.getTimezoneOffset());
  return Number.isNaN(local.getTime()) ? '' : local.toISOString().slice(0, 10);
}

function Day({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange: (instant: string) => void;
}): ReactNode {
  // A year is typed digit by digit, and only a whole one is a filter.
  const [typed, setTyped] = useState<string>();
  function change(day: string): void {
    const isWhole = /^(2\d{3}-|$)/.test(day);
    setTyped(isWhole ? undefined : day);
    if (isWhole) {
      onChange(day && new Date(`${day}T00:00`).toISOString());
    }
  }
  return (
    <Field label={label}>
      {(control) => (
        <input
          {...control}
          type="date"
          max="2999-12-31"
          value={typed ?? dayOf(value)}
          onChange={({ target }) => change(target.value)}
        />
      )}
    </Field>
  );
}

export function SearchBar({ filters, onChange }: SearchBarProps): ReactNode {
  const [, navigate] = useLocation();
  const [field, setField] = useState('key');
  const [text, setText] = useState('');
  const decisions = useDecisions();
  const [startsOpen] = useState(
    () => matchMedia('(width >= 48rem)').matches || location.search !== '',
  );

  function search(): void {
    const wanted = text.trim();
    setText('');
    if (/^ep_[0-9a-f]{32}$/.test(wanted)) {
      navigate(`/episodes/${wanted}`);
    } else {
      onChange({ [field]: wanted });
    }
  }

  return (
    <search className="stack">
      <form className="search" onSubmit={submitting(search)}>
        <Choose label="Search by" value={field} options={SEARCHED} onChange={setField} />
        <Field label="Search">
          {(control) => (
            <input
              {...control}
              type="search"
              value={text}
              placeholder="The whole value, or an episode's id"
              onChange={({ target }) => setText(target.value)}
            />
          )}
        </Field>
        <button>Find</button>
      </form>
      <details className="phone-fold" open={startsOpen}>
        <summary>Filters</summary>
        <div className="filters">
          <Choose
            label="Decision"
            none="Any"
            value={filters.decision}
            options={decisions}
            onChange={(decision) => onChange({ decision })}
          />
          {Object.entries(LISTED).map(([name, options]) => (
            <Choose
              key={name}
              label={words(name)}
              none="Any"
              value={filters[name as keyof Filters]}
              options={options}
              onChange={(value) => onChange({ [name]: value })}
            />
          ))}
          {Object.entries(DAYS).map(([name, label]) => (
            <Day
              key={name}
              label={label}
              value={filters[name as keyof Filters]}
              onChange={(value) => onChange({ [name]: value })}
            />
          ))}
        </div>
      </details>
      {Object.values(filters).some(Boolean) && (
        <div className="row">
          {SEARCHED.filter((name) => filters[name]).map((name) => (
            <button
              key={name}
              type="button"
              className="chip"
              onClick={() => onChange({ [name]: '' })}
            >
              <span className="unseen">Remove </span>
              {words(name)}: <Text>{filters[name]}</Text> <span aria-hidden>×</span>
            </button>
          ))}
          <button type="button" className="chip" onClick={() => navigate('/episodes')}>
            Clear all
          </button>
        </div>
      )}
    </search>
  );
}
