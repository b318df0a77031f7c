/**
 * A time as `utimes` needs it. Node truncates a float of seconds to microseconds, which would turn .123 into .122999;
 * half a microsecond more prevents it. It reads a negative number as "now", so a time before 1970 goes as a `Date`.
 */
export const timeOf = (millis: number): number | Date => (millis < 0 ? new Date(millis) : (millis + 0.0005) / 1000)
