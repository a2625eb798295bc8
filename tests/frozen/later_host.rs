//! `later-host LIBRARY ENTRY` loads a plugin through a boundary that has a further extension,
//! which it offers and asks for. It prints the first component of f at the initial state.

use splitflow_abi::{
    extension::{Extension, Further},
    *,
};

extern "C" fn answer() -> u32 {
    0
}

unsafe extern "C" fn extension(id: Text) -> Handle {
    // SAFETY: the plugin passes valid text.
    const { &Further { answer } }.offer(&unsafe { id.read() }).unwrap_or_default()
}

extern "C" fn report(_: *const Report) {}
extern "C" fn log(_: u32, _: Text, _: Text) {}

static HOST: Host = Host { report, log_level: answer, log, extension };

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    // SAFETY: the library is one of the frozen plugins, and is called under the contract.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(&arguments[1]).unwrap()));
        let plugin = Entry::new(*library.get(arguments[2].as_bytes()).unwrap(), true)
            .check()
            .unwrap()
            .table();
        plugin.init.iter().for_each(|init| init(&HOST, true));
        let mut problem: Problem = std::mem::zeroed();
        assert_eq!(
            plugin.create_problem.unwrap()("".into(), (&[][..]).into(), &mut problem),
            Status::OK
        );

        let Operator { handle, eval, extension, .. } = *problem.operators;
        assert!(Further::find(|id| extension.unwrap()(handle, id)).is_none());
        let (t, mut f) = (Complex { re: 0.0, im: 0.0 }, vec![0.0; problem.initial.len]);
        assert_eq!(
            eval.unwrap()(handle, Field::REAL, t, problem.initial, f.as_mut_slice().into()),
            Status::OK
        );
        println!("{}", f[0]);
    }
}
