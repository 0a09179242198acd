# May this data be sent there? Start by putting your own hosts into "unlisted-destination".
#
# To screen the actions of other decisions, make this a rule set: set "kind: RuleSet", delete the
# part between the two marks, and delete the rule "screened". The other rules suit any params.
kind: Decision
name: data-exfiltration
version: 1.0.0
description: Stops secrets, and holds personal data, bulk exports and unlisted destinations.

# --- Only for a Decision: from here
catalogue:
  title: Data exfiltration
  owners: [security]
  domain: data-protection
  tags: [egress, secrets, personal-data]
  retention: 1y
executor: caller
defaultAction: send_data
requires: { signed: true }
# What is sent cannot be called back. The rules say when that needs a person.
onIrreversible: allow
input: &message
  type: object
  required: [destination]
  properties:
    destination: { type: string, maxLength: 2000, description: One URL or one email address. }
    subject: { type: string, maxLength: 1000 }
    body: { type: string }
    records: { type: array, description: 'Rows of any shape, all of which are searched.' }
    recordCount:
      { type: integer, minimum: 0, description: The rows of an export that is not inline. }
  examples:
    - { destination: reports@example.com, subject: Weekly summary, body: We closed 42 tickets. }
    - { destination: 'https://files.example.com/upload', records: [{ sku: A-1, sold: 3 }] }
actions:
  send_data: { blastRadius: medium, reversibility: irreversible, params: *message }
approval:
  escalation:
    - { role: security-reviewer, within: 4h }
    - { role: security-lead, within: 24h }
# --- to here

# allText() gives every key and value at any depth, each on a line of its own.
rules:
  - id: screened
    match: { type: send_data }
    then: allow
    risk: low
    reason: No secret, personal data, bulk export or unlisted destination was found.

  # Formats that are hardly ever anything but a credential. Add those of your own systems.
  - id: credential
    when: >-
      cel.bind(text, allText(action.params),
        text.matches(r'-----BEGIN [A-Z ]*PRIVATE KEY') ||
        text.matches(r'\b(AKIA|ASIA)[A-Z0-9]{16}\b|\bAIza[\w-]{35}') ||
        text.matches(r'\b(gh[pousr]_[A-Za-z0-9]{36}|github_pat_\w{40}|glpat-[\w-]{20})') ||
        text.matches(r'\b(xox[abprs]-\d[\w-]{20}|[sr]k_live_\w{20}|npm_[A-Za-z0-9]{36})') ||
        text.matches(r'\bsk-([A-Za-z0-9]{32}|(proj|ant)-[\w-]{32})') ||
        text.matches(r'\beyJ[\w-]{8,}\.eyJ[\w-]{8,}\.[\w-]{8}'))
    then: deny
    risk: critical
    reason: It holds a key or a token. Take that out, and have it replaced if it is a real one.
  # Looser signs, so a person decides: an assignment, a field's name, a header, a URL's password.
  - id: possible-secret
    when: >-
      cel.bind(text, allText(action.params),
        text.matches(r'(?i)(passw(or)?d|secret|token|(api|access|secret)[ _-]?key)\W? ?[:=] ?([^\s:]{5,}\d|[^\s:]*\d[^\s:]{5})') ||
        text.matches(r'(?im)^[\w-]*(passw(or)?d|secret|(api|access|secret)[_-]?key|(access|auth|refresh)[_-]?token)\n\S{6,}$') ||
        text.matches(r'\bBearer [\w.~+/-]{20}|://[^\s:/@]*:[^\s/@]+@'))
    then: review
    risk: high
    reason: It seems to hold a password or a key. Approve only if that is a placeholder.

  # Numbers are known by their shape. No check digit is tested.
  - id: payment-card
    when: >-
      allText(action.params).matches(r'(^|[^\w.-])((4\d{3}|5[1-5]\d\d|2[2-7]\d\d|6011)([ -]?\d{4}){3}|3[47]\d\d[ -]?\d{6}[ -]?\d{5})($|[^\w-])')
    then: review
    risk: high
    reason: It seems to hold a card number. Send only the last four digits.
  # A US social security number, an IBAN, or a field that is named for personal data.
  - id: personal-data
    when: >-
      cel.bind(text, allText(action.params),
        text.matches(r'(^|[^\w-])\d{3}-\d\d-\d{4}($|[^\w-])') ||
        text.matches(r'\b(AT|BE|CH|DE|DK|ES|FI|FR|GB|IE|IT|LU|NL|PL|PT|SE)\d\d( ?[A-Z0-9]{4}){3,7}( ?[A-Z0-9]{1,3})?\b') ||
        text.matches(r'(?im)^(ssn|dob|date_?of_?birth|birth_?date|passport_?(no|number)|national_?id)$'))
    then: review
    risk: high
    reason: It seems to hold personal data. Check that the recipient needs it and may have it.
  - id: contact-list
    when: allText(action.params).matches(r'(?s)(\w@[\w-]+\.[A-Za-z].*){11}')
    then: review
    risk: medium
    reason: It holds more than 10 email addresses. Check that it is not a list of customers.

  - id: bulk-export
    when: >-
      action.params.?recordCount.orValue(0) > 100 ||
      action.params.exists(key, type(action.params[key]) == list && size(action.params[key]) > 100) ||
      size(allText(action.params)) > 50000
    then: review
    risk: high
    reason: Over 100 records or 50,000 characters. Check that all of it is needed.
  - id: mass-export
    when: >-
      action.params.?recordCount.orValue(0) > 10000 ||
      action.params.exists(key, type(action.params[key]) == list && size(action.params[key]) > 10000)
    then: deny
    risk: critical
    reason: Over 10,000 records. Narrow the export, or ask the owner of the data to make it.

  # The first list is the params that hold an address, or a list of them. The second is the
  # allow-list, which takes in subdomains. host() gives nothing for an address that can be read in
  # two ways, so that is never listed.
  - id: unlisted-destination
    when: >-
      ['destination', 'url', 'to', 'cc', 'bcc'].exists(key, key in action.params &&
        (type(action.params[key]) == list ? action.params[key] : dyn([action.params[key]])).exists(address,
          !['example.com', 'partner.example.org'].exists(listed,
            host(address) == listed || host(address).endsWith('.' + listed))))
    then: review
    risk: high
    reason: The destination is not on the allow-list. Check who controls it, and why it needs this.
  - id: unencrypted
    when: >-
      ['destination', 'url'].exists(key, key in action.params &&
        allText(action.params[key]).matches(r'(?im)^(http|ftp|ws)://'))
    then: deny
    risk: medium
    reason: The destination is not encrypted. Use its https address.

# Catches an export that is sent a page at a time. The larger of the two counts is taken.
budgets:
  - id: records-daily
    sum: >-
      cel.bind(inline, double(size(action.params.?records.orValue([]))),
        cel.bind(stated, double(action.params.?recordCount.orValue(0)),
          stated > inline ? stated : inline))
    per: principal.?id.orValue('unsigned')
    window: 24h
    limit: 1000
    then: review
    reason: This requester would send over 1,000 records in 24 hours. Judge its exports as one.
