//! The ranks that `mpirun` or `srun` has started.

use std::env;

use splitflow::{Error, kernel::Ranks};

/// What launchers call the number of ranks, and the number of this one.
const SIZES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
const RANKS: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"];

fn number(variables: [&str; 3]) -> Option<usize> {
    variables.into_iter().find_map(|variable| env::var(variable).ok()?.parse().ok())
}

/// Whether this process speaks for all.
pub fn is_root() -> bool {
    !is_launched() || number(RANKS).is_none_or(|rank| rank == 0)
}

fn is_launched() -> bool {
    // Without MPI, the tasks of a Slurm step are taken for independent runs.
    let sizes = if cfg!(feature = "mpi") { SIZES } else { [SIZES[0], SIZES[1], SIZES[1]] };
    number(sizes).is_some_and(|size| size > 1)
}

/// Runs `work` with the ranks. MPI is started only if there are several, since that takes time.
pub fn with_ranks<T>(work: impl FnOnce(Result<Ranks, Error>) -> T) -> T {
    if is_launched() { world::join(work) } else { work(Ok(Ranks::default())) }
}

#[cfg(not(feature = "mpi"))]
mod world {
    use super::*;

    pub fn join<T>(work: impl FnOnce(Result<Ranks, Error>) -> T) -> T {
        let message = "this splitflow has no MPI, so every rank would make the same run; build it with `--features mpi`";
        work(Err(Error::Input(message.into())))
    }
}

#[cfg(feature = "mpi")]
mod world {
    use std::mem::ManuallyDrop;

    use mpi::{
        Threading, collective::SystemOperation, point_to_point, topology::SimpleCommunicator,
        traits::*,
    };
    use splitflow::kernel::{self, Reduction};

    use super::*;

    /// MPI counts the bytes of a message in 32 bits.
    const LONGEST: usize = 1 << 30;

    #[derive(Debug)]
    struct World {
        place: (usize, usize),
    }

    pub fn join<T>(work: impl FnOnce(Result<Ranks, Error>) -> T) -> T {
        let Some((universe, _)) = mpi::initialize_with_threading(Threading::Serialized) else {
            return work(Err(Error::Input("MPI cannot be started".into())));
        };
        // After a panic MPI is not ended, so that the launcher stops the other ranks.
        let (world, universe) = (universe.world(), ManuallyDrop::new(universe));
        let result = work(match (world.rank() as usize, world.size() as usize) {
            (_, 1) => Err(Error::Input(
                "the launcher belongs to another MPI than this splitflow was built with".into(),
            )),
            place => Ok(Ranks::new(World { place })),
        });
        drop(ManuallyDrop::into_inner(universe));
        result
    }

    impl kernel::Communicator for World {
        fn place(&self) -> (usize, usize) {
            self.place
        }

        fn reduce(&self, reduction: Reduction, values: &mut [f64]) {
            let operation = match reduction {
                Reduction::Sum => SystemOperation::sum(),
                Reduction::Max => SystemOperation::max(),
            };
            let own = values.to_vec();
            SimpleCommunicator::world().all_reduce_into(&own[..], values, operation);
        }

        fn exchange(&self, send: Option<(usize, &[u8])>, receive: Option<(usize, &mut [u8])>) {
            let (world, (to, sent), (from, received)) = (
                SimpleCommunicator::world(),
                send.unwrap_or_default(),
                receive.unwrap_or_default(),
            );
            let [to, from] = [to, from].map(|rank| world.process_at_rank(rank as i32));
            let (mut sent, mut received) = (sent.chunks(LONGEST), received.chunks_mut(LONGEST));
            loop {
                match (sent.next(), received.next()) {
                    (Some(sent), Some(received)) => {
                        _ = point_to_point::send_receive_into(sent, &to, received, &from)
                    }
                    (Some(sent), None) => to.send(sent),
                    (None, Some(received)) => _ = from.receive_into(received),
                    (None, None) => return,
                }
            }
        }
    }
}
