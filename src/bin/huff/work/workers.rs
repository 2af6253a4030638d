//! Sharing threads among small tasks, with all that they say and print coming out in order.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use crate::display::report::Reporter;

/// The tasks that may be begun and not yet reported, for each thread.
const TASKS_PER_THREAD: usize = 16;

/// What a task may write before it has to wait for its turn: a small file's result, twice over.
const MAX_EARLY_LEN: usize = 2 << 20;

/// Runs `tasks` on up to `threads` threads, until one has to run alone, which is returned.
///
/// `claim` gives what a task touches, or `None` if it is not small. A task whose claim `clashes`
/// with that of an unfinished one has to run alone too.
pub fn share<T: Send, C: Send>(
    tasks: &mut (impl Iterator<Item = T> + Send),
    threads: usize,
    reporter: &Reporter,
    claim: impl Fn(&T) -> Option<C> + Sync,
    clashes: impl Fn(&C, &C) -> bool + Sync,
    work: impl Fn(T, &Reporter, &dyn Turn) + Sync,
) -> Option<T> {
    let source = Mutex::new(Source { tasks, is_open: true, alone: None, helpers: threads - 1 });
    let line = Line {
        places: Mutex::new(Places { first: 0, all: VecDeque::new() }),
        moved: Condvar::new(),
    };
    let next = || {
        let mut source = lock(&source);
        let task = source.is_open.then(|| source.tasks.next()).flatten()?;
        let places = claim(&task).map(|claim| {
            (line.wait_until(|places| places.all.len() < TASKS_PER_THREAD * threads), claim)
        });
        let is_free = |(places, claim): &(MutexGuard<Places<C>>, C)| {
            !places
                .all
                .iter()
                .any(|place| matches!(place, Place::Working(other) if clashes(claim, other)))
        };
        let Some((mut places, claim)) = places.filter(is_free) else {
            (source.is_open, source.alone) = (false, Some(task));
            return None;
        };
        places.all.push_back(Place::Working(claim));
        let ticket = Ticket {
            line: &line,
            number: places.first + places.all.len() - 1,
            reporter: reporter.held(),
        };
        let wants_help = source.helpers > 0;
        source.helpers -= usize::from(wants_help);
        Some((task, ticket, wants_help))
    };
    let step = |help: &dyn Fn()| {
        next().map(|(task, ticket, wants_help)| {
            wants_help.then(help);
            work(task, &ticket.reporter, &ticket);
        })
    };
    thread::scope(|scope| take_steps(scope, &step));
    lock(&source).alone.take()
}

fn take_steps<'scope>(
    scope: &'scope Scope<'scope, '_>,
    step: &'scope (impl Fn(&dyn Fn()) -> Option<()> + Sync),
) {
    // If no thread can start, those that there are will do it all.
    let help = || _ = thread::Builder::new().spawn_scoped(scope, || take_steps(scope, step));
    while step(&help).is_some() {}
}

struct Source<'a, I, T> {
    tasks: &'a mut I,
    is_open: bool,
    alone: Option<T>,
    /// That may yet be started.
    helpers: usize,
}

/// The tasks that are begun and not yet reported, in order.
struct Line<C> {
    places: Mutex<Places<C>>,
    moved: Condvar,
}

struct Places<C> {
    /// The number of the first.
    first: usize,
    all: VecDeque<Place<C>>,
}

enum Place<C> {
    Working(C),
    /// With what it has to say.
    Done(Reporter),
}

impl<C> Line<C> {
    fn wait_until(&self, condition: impl Fn(&Places<C>) -> bool) -> MutexGuard<'_, Places<C>> {
        self.moved
            .wait_while(lock(&self.places), |places| !condition(places))
            .unwrap_or_else(PoisonError::into_inner)
    }
}

/// A task's place in the line, which it gives up when this is dropped.
struct Ticket<'a, C> {
    line: &'a Line<C>,
    number: usize,
    reporter: Reporter,
}

impl<C> Drop for Ticket<'_, C> {
    fn drop(&mut self) {
        let places = &mut *lock(&self.line.places);
        let nothing_held = self.reporter.held();
        places.all[self.number - places.first] =
            Place::Done(std::mem::replace(&mut self.reporter, nothing_held));
        while let Some(Place::Done(reporter)) =
            places.all.pop_front_if(|place| matches!(place, Place::Done(_)))
        {
            reporter.release();
            places.first += 1;
        }
        self.line.moved.notify_all();
    }
}

/// A task's right to a stream that all share.
pub trait Turn: Sync {
    /// Returns once all earlier tasks are done.
    fn wait(&self);
}

impl<C: Send> Turn for Ticket<'_, C> {
    fn wait(&self) {
        drop(self.line.wait_until(|places| places.first == self.number));
    }
}

/// Holds back what is written until it is flushed or grows large, and then waits for its turn.
pub struct InTurn<'a, W> {
    writer: W,
    /// Until it has come.
    turn: Option<&'a dyn Turn>,
    early: Vec<u8>,
}

impl<'a, W: Write> InTurn<'a, W> {
    pub fn new(writer: W, turn: Option<&'a dyn Turn>) -> Self {
        Self { writer, turn, early: Vec::new() }
    }
}

impl<W: Write> Write for InTurn<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.turn.is_some() && self.early.len() + bytes.len() <= MAX_EARLY_LEN {
            return self.early.write(bytes);
        }
        self.flush()?;
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.turn.take().inspect(|turn| turn.wait());
        self.writer.write_all(&std::mem::take(&mut self.early))
    }
}

/// A panic elsewhere leaves nothing half done under these locks.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
