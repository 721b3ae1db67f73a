//! The suite can fail: it catches every fault, and by a wrong result, not by a driver's complaint.

use occulter::{Api, Device};
use occulter_conformance::{Fault, Outcome, Subject, Suite};

fn subject(fault: Option<Fault>) -> Subject {
    Subject::new(move |options| {
        // SAFETY: the backend goes to the core, at most behind a fault, which keeps its work valid.
        let backend = unsafe { occulter::open_backend(&options.clone().api(Api::Vulkan)) }?;
        Ok(Device::new(fault.iter().fold(backend, |it, fault| fault.inject(it)), options))
    })
}

#[test]
fn every_fault_is_caught() {
    let mut sound = subject(None);
    let escapes = |fault: &Fault| {
        let suite = Suite::new().filter([fault.caught_by()]).unwrap();
        let mut faulty = subject(Some(*fault));
        !suite.cases().into_iter().any(|case| match faulty.run(case) {
            Outcome::Fail(failure) => {
                let indirect = ["driver messages", "unexpected error", "panicked"];
                let message = failure.message;
                assert!(!indirect.iter().any(|it| message.contains(it)), "{fault:?}: {message}");
                sound.run(case) == Outcome::Pass
            }
            _ => false,
        })
    };
    let escaped: Vec<_> = Fault::all().filter(escapes).map(|fault| fault.name()).collect();
    assert_eq!(escaped, [""; 0]);
}
