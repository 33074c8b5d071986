interface SignalName { name: string; unit: string }
interface RunEvent { time: number; source: string; message: string }
interface Notice { level: string; text: string; line?: string }
interface Parameter { name: string; label: string; word: string; value: number; least: number; most: number; step: number }

interface Source {
  id: number; name: string; title: string; role: "file" | "run" | "ghost"; case: number; partial: string;
  signals: SignalName[]; from: number; to: number; frequency: number;
  events: RunEvent[]; measures: Record<string, number> | null;
}

interface Live { name: string; parameters: Parameter[]; set: string[]; save: string[]; running: boolean; progress: number; command: string }

/** What the server holds. */
interface State { version: number; sources: Source[]; notices: Notice[]; sweep: boolean; live: Live | null }

/** What the address holds. */
interface View {
  tab: string; drawer: string; theme: string;
  panels: string[][] | null; range: number[] | null; cursors: number[] | null;
  difference: boolean; hidden: string[]; spectrum: string;
  set: string[] | null; save: string[]; around: string;
  cases: number[]; x: string; y: string;
}

interface Curve { source: Source; minus: Source | null; signal: string; unit: string; colour: number; dash: number[] }
interface Thinned { t: number[]; least: (number | null)[]; most: (number | null)[] }
interface SweepTable { name: string; columns: string[]; parameters: number; total: number; rows: (number | string | null)[][] }
