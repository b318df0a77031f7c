/** Asks the installed Perl what File::Spec answers. */
import { spawnSync } from "node:child_process"

export const MODULES = { unix: "Unix", win32: "Win32", mac: "Mac", os2: "OS2", cygwin: "Cygwin" } as const

export type System = keyof typeof MODULES

export interface Question {
  readonly system: System
  readonly method: string
  readonly args: ReadonlyArray<string>
  readonly cwd?: string
  readonly startupVolume?: string
  readonly env?: Readonly<Record<string, string>>
}

// The working directory and the startup volume are the two things that Perl would ask the system for.
const SCRIPT = `
  use JSON::PP;
  require "File/Spec/$_.pm" for qw(Unix Win32 Mac OS2 Cygwin);
  our $question;
  *Cwd::getcwd = *Cwd::sys_cwd = sub { $question->{cwd} };
  *File::Spec::Mac::rootdir = sub { $question->{startupVolume} // "" };
  my $json = JSON::PP->new->utf8;
  while (my $line = <STDIN>) {
    $question = $json->decode($line);
    local %ENV = %{ $question->{env} // {} };
    my $method = $question->{method};
    my @answer = "File::Spec::$question->{module}"->$method(@{ $question->{args} });
    print $json->encode([map { "$_" } @answer]), "\\n";
  }
`

const run = (input: string) => spawnSync("perl", ["-X", "-e", SCRIPT], { input, encoding: "utf8", maxBuffer: 2 ** 28 })

export const hasPerl = run("").status === 0

if (!hasPerl) console.warn("No Perl with File::Spec and JSON::PP was found, so the comparisons with it are skipped.")

/** Each answer is the list that the method returned. */
export const askPerl = (questions: ReadonlyArray<Question>): Array<Array<string>> => {
  const { status, stdout, stderr } = run(
    questions.map((question) => `${JSON.stringify({ ...question, module: MODULES[question.system] })}\n`).join("")
  )
  if (status !== 0) throw new Error(`Perl failed: ${stderr}`)
  return stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line))
}
