// Splits pasted shell text into commands. It knows quotes, comments and variables, and runs nothing.

import { stripVTControlCharacters } from 'node:util';
import { MAX_GATE_ENTRIES } from '../../firmware/bridge/configuration.ts';
import { InputError } from '../../support/input-error.ts';

export interface Word {
  readonly text: string;
  readonly line: number;
  /** Why the text differs from what a shell would produce, or null. */
  readonly problem: string | null;
}

/** Both leave room for many times the longest gate list. */
const MAX_LINE_LENGTH = 256 * 1024;
const MAX_WORDS = 500_000;
/** Variables can double a text at each step. */
const MAX_WORD_LENGTH = 65_536;
const MAX_EXPANDED_LENGTH = 1024 * 1024;

const PROMPT = /^[^\S\n]*(?:\[[\w.-]+@[^\]\n]{0,200}\]|[\w.-]{1,64}@[\w.-]{1,64}:[^\s$#]{0,200})?[^\S\n]?[$#][^\S\n]+/;
/** After `# `, a command can only be told from a comment by its form. */
const ROOT_COMMAND =
  /^(?:sudo\s+)?(?:\S{0,40}\/)?(?:tc\s+(?:qdisc|filter)\s+\w+\s+dev|bridge\s+(?:fdb\s+\w+\s+[\da-f]{1,2}[:-]|(?:vlan|mdb)\s+\w+\s+(?:dev|vid|port|grp)\s|link\s+set\s+dev\s)|ip\s+link\s+(?:add|set)\s|lldpcli\s+(?:configure\s|pause$|resume$))|^(?:export\s+)?\w+=\S*\s*$/i;
/** Text is a script if it has a shebang, or a command with no prompt. */
const SCRIPT = /^#!|^[^\S\n]{0,200}(?:sudo +)?(?:tc +qdisc|bridge +(?:fdb|mdb|vlan|link)|ip +link|lldpcli) /im;
const TOKEN =
  /[^\S\n]+|#[^\n]*|[;&|]+|(?:'[^']*'|"[^"]*"|`[^`]*`|\$\([^)]{0,200}\)+|[^\s;&|'"`]+?(?=[\s;&|'"`]|\$\(|$))+|./gs;
const PART = /'([^']*)'|(`[^`]*`|\$\([^)]{0,200}\)+)|\$(?:(\w+)|\{(\w+)(?::?[-=]([^}]{0,200}))?\})|"/g;
const ASSIGNMENT = /^(\w+)=(.*)$/s;

/** The commands of `text`, without `sudo` and the like. Assignments are carried out, and not returned. */
export function* commandsOf(raw: string, file: string, note: (place: string, text: string) => void): Generator<Word[]> {
  const text = stripVTControlCharacters(raw);
  const isScript = SCRIPT.test(text);
  const variables = new Variables(file);
  let words: Word[] = [];
  let isContinued = false;
  let wordCount = 0;
  function* finish(): Generator<Word[]> {
    const command = variables.assign(words);
    words = [];
    if (command.length > 0) yield command;
  }

  for (const [index, given] of text.split('\n').entries()) {
    if (given.length > MAX_LINE_LENGTH)
      throw overLimit(`${MAX_LINE_LENGTH} characters per line`, `${file}:${index + 1}`);
    const content: string = isContinued
      ? given.replace(/^\s*>\s/, '')
      : withoutPrompt(given, isScript, () => note(`${file}:${index + 1}`, 'Not applied: this command is a comment.'));
    // A comment among continued lines is skipped, as its author meant, though a shell would end the command there.
    if (isContinued ? /^\s*#/.test(content) : content === '') continue;
    isContinued = false;
    for (const [token] of content.matchAll(TOKEN)) {
      if (/^[\s#]/.test(token)) continue;
      if (++wordCount > MAX_WORDS) throw overLimit(`${MAX_WORDS} words`, `${file}:${index + 1}`);
      isContinued = token.endsWith('\\');
      if (/^[;&|]/.test(token)) yield* finish();
      else for (const word of variables.expand(isContinued ? token.slice(0, -1) : token, index + 1)) words.push(word);
    }
    if (!isContinued) yield* finish();
  }
  yield* finish();
}

function overLimit(limit: string, place: string): InputError {
  return new InputError(`This is over the limit of ${limit}.`, {
    place,
    hint: `A gate list holds ${MAX_GATE_ENTRIES} entries.`,
  });
}

/** In a script, a `#` before a command has switched it off. In a pasted session, it is root's prompt. */
function withoutPrompt(line: string, isScript: boolean, onSwitchedOff: () => void): string {
  const prompt = PROMPT.exec(line.slice(0, 400))?.[0] ?? '';
  const rest = line.slice(prompt.length);
  if (prompt.trim() !== '#') return rest;
  if (!ROOT_COMMAND.test(rest)) return '';
  if (!isScript) return rest;
  if (!ASSIGNMENT.test(rest)) onSwitchedOff();
  return '';
}

class Variables {
  private readonly values = new Map<string, Word>();
  private expandedLength = 0;

  constructor(private readonly file: string) {}

  /** Returns what is left of a command after its assignments and prefixes. */
  assign(words: readonly Word[]): Word[] {
    for (const [index, word] of words.entries()) {
      const [, name, text] = ASSIGNMENT.exec(word.text) ?? [];
      if (name) this.values.set(name, { ...word, text });
      else if (!/^(sudo|export|readonly|local|-[A-Za-z])$/.test(word.text)) return words.slice(index);
    }
    return [];
  }

  expand(token: string, line: number): Word[] {
    let problem = /^['"`]$/.test(token) ? 'This quote is not closed on its line.' : null;
    const place = `${this.file}:${line}`;
    let length = 0;
    const text = token.replace(
      PART,
      (_, quoted?: string, command?: string, bare?: string, braced?: string, fallback?: string) => {
        const name = bare ?? braced;
        if (command) problem ??= `${command.slice(0, 60)} would have to be run, and nothing here is. Write its value.`;
        if (!name) return quoted ?? '';
        const value = this.values.get(name);
        problem ??= value?.problem ?? (value || fallback !== undefined ? null : `$${name} is not set in this file.`);
        const inserted = value?.text ?? fallback ?? '';
        length += inserted.length;
        this.expandedLength += inserted.length;
        if (length > MAX_WORD_LENGTH || this.expandedLength > MAX_EXPANDED_LENGTH) {
          throw new InputError('The variables here grow too long.', { place });
        }
        return inserted;
      },
    );
    if (problem || ASSIGNMENT.test(token)) return [{ text, line, problem }];
    return text
      .split(/\s+/)
      .filter(Boolean)
      .map((part) => ({ text: part, line, problem: null }));
  }
}
