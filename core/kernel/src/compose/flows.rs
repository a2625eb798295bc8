//! The sub-integrations of a part: on the whole state, on a few components, or tile by tile.

use splitflow_sdk::Field;

use super::Context;
use crate::{
    Located, MethodPlan, PartPlan, Problem, StepPlan, Tiling,
    boundary::Refusal,
    flow::{Flow, Joint, Tile, Tiles},
    rhs::Share,
    system::Part,
};

/// The components in a tile, so that the stages of a method fit in the first two levels of cache.
const TILE: usize = 1024;

/// The fewest cells in a tile, which fill the vector registers many times over.
const FEWEST_CELLS: usize = 64;

/// A state of fewer tiles than this is solved whole, unless the manifest asks for tiles.
const FEWEST_TILES: usize = 8;

impl<S: Field> Context<S> {
    /// Builds the flows that the stepper `parent` has announced for a part.
    pub(super) fn attach_flows(
        &self,
        part: &mut Part<S>,
        plan: &PartPlan,
        scope: &[Share],
        parent: &str,
    ) -> Result<(), Refusal> {
        let operator = &plan.operator.value;
        if part.stages.is_empty() {
            let given = plan.method.iter().chain(plan.stages.iter().map(|(_, method)| method));
            return given.take(1).try_for_each(|method| {
                let message = format!("`{parent}` does not solve `{operator}` alone");
                Err(method.instance.site.error(message + ", so that part takes no method").into())
            });
        }
        for (stage, method) in plan.stages.iter().rev() {
            if !part.stages.contains(&stage.value) {
                let stages: Vec<String> = part.stages.iter().map(u32::to_string).collect();
                let (number, stages) = (stage.value, stages.join(", "));
                let message = format!("`{parent}` does not advance `{operator}` in stage {number}");
                return Err(stage.site.error(format!("{message}, only in: {stages}")).into());
            }
            part.flows.push((Some(stage.value), self.flow(part, method, scope)?));
        }
        match &plan.method {
            Some(method) => part.flows.push((None, self.flow(part, method, scope)?)),
            None if part.flows.len() == part.stages.len() => {}
            None => {
                let message = format!("`{parent}` needs a `method` for `{operator}`");
                return Err(plan.operator.site.error(message).into());
            }
        }
        Ok(())
    }

    fn flow(
        &self,
        part: &Part<S>,
        method: &MethodPlan,
        scope: &[Share],
    ) -> Result<Flow<S>, Refusal> {
        if !part.linearized && self.forcing_terms.is_some() && part.forcing_terms.is_some() {
            let message = "this part would take the forcing of two multirate methods at once";
            return Err(method.instance.site.error(message).into());
        }
        let context =
            Self { forcing_terms: part.forcing_terms.or(self.forcing_terms), ..self.clone() };
        let joint = |context: Self, scope: &[Share], components: Option<Vec<usize>>| {
            let integrator = context.integrator(method, scope)?;
            let held = (self.problem.dimension(), components);
            let joint = Joint::new(integrator, held, part.forcing_terms.is_some());
            Ok::<_, Refusal>(joint.map_err(|failure| method.instance.refusal(&failure))?)
        };

        // The operators, if they can be solved on a piece of the state alone.
        let separable = !part.linearized
            && scope.iter().all(Share::is_plain)
            && self.forcing_terms.is_none()
            && self.mass.is_none()
            && !self.problem.is_restricted();
        let operators = if separable { Share::sum(scope).operators } else { Vec::new() };
        let renumbered = |problem: &Problem| -> Vec<Share> {
            problem
                .operators()
                .iter()
                .enumerate()
                .map(|(i, name)| Share::operator(name, i))
                .collect()
        };
        if let Some(tiles) = self.tiles(method, &operators)? {
            let problem = tiles[0].problem.clone();
            let (scope, context) = (renumbered(&problem), Self { problem, ..context });
            let lanes =
                (0..Tiles::<S>::lanes(tiles.len())).map(|_| joint(context.clone(), &scope, None));
            let tiles = Tiles::new(
                tiles,
                lanes.collect::<Result<_, _>>()?,
                part.forcing_terms,
                self.problem.ranks().clone(),
            );
            return Ok(Flow::Tiled(
                tiles.map_err(|failure| method.instance.refusal(&failure))?.into(),
            ));
        }
        let joint = if let [index] = operators[..]
            && let Some((problem, held)) = self.problem.restricted(index)
        {
            let scope = renumbered(&problem);
            joint(Self { problem, ..context }, &scope, Some(held))
        } else if part.linearized {
            joint(context, &scope.iter().map(Share::linearized).collect::<Vec<_>>(), None)
        } else {
            joint(context, scope, None)
        };
        Ok(Flow::Joint(joint?.into()))
    }

    /// The tiles in which a method is to solve some operators, if any.
    fn tiles(
        &self,
        method: &MethodPlan,
        operators: &[usize],
    ) -> Result<Option<Vec<Tile>>, Refusal> {
        let cells = self.cells(method, operators);
        // Every rank must decide alike, so `cells` are those of the whole grid.
        let variables = |cells: usize| self.problem.total() / cells;
        let tiles = |cells, size| {
            Tile::all(&self.problem, operators, (self.problem.dimension() / variables(cells), size))
        };
        match &method.tiling {
            None => Ok(cells.ok().and_then(|cells| {
                let size = (TILE / variables(cells)).max(FEWEST_CELLS);
                (cells >= FEWEST_TILES * size).then(|| tiles(cells, size))?
            })),
            Some(Located { value: Tiling::Whole, .. }) => Ok(None),
            Some(Located { value: Tiling::Cells(size), site }) => {
                let tiles =
                    cells.and_then(|cells| tiles(cells, *size).ok_or("the problem gives none"));
                Ok(Some(
                    tiles
                        .map_err(|why| site.error(format!("there can be no tiles here: {why}")))?,
                ))
            }
        }
    }

    /// The number of cells, or why the method cannot treat each as it does all others.
    fn cells(&self, method: &MethodPlan, operators: &[usize]) -> Result<usize, &'static str> {
        let terms: Vec<_> = operators.iter().flat_map(|&i| self.problem.terms(&[i])).collect();
        let first = terms
            .first()
            .ok_or("a mass matrix, a linearization or a forcing from further out is in the way")?;
        let cells = first.layers().filter(|layers| layers.is_pointwise());
        let cells = cells
            .filter(|_| terms.iter().all(|term| term.layers() == cells))
            .map(|layers| layers.cells);
        let cells = cells.ok_or("the operators of this part do not say that they are pointwise")?;
        if terms.iter().all(|term| term.traits().constant) {
            return Err("a constant Jacobian is factored only once for the whole state");
        }
        if !method.parts.is_empty() || method.linearize.is_some() {
            return Err("the method has parts of its own");
        }
        let mut nonnegative =
            vec![false; if method.nonnegative.is_empty() { 0 } else { self.problem.total() }];
        method.nonnegative.iter().for_each(|&i| nonnegative[i] = true);
        let own_atol = match method.step.as_ref().map(|step| &step.value) {
            Some(StepPlan::Adaptive(given)) => &given.atol[..],
            _ => &[],
        };
        let uniform = is_uniform(&nonnegative, cells)
            && is_uniform(own_atol, cells)
            && self.enclosing.iter().all(|accuracy| is_uniform(&accuracy.atol, cells));
        uniform.then_some(cells).ok_or("`atol` or `nonnegative` differs from cell to cell")
    }
}

/// Whether each variable has one value in all its cells.
fn is_uniform<T: PartialEq>(values: &[T], cells: usize) -> bool {
    values.chunks(cells).all(|field| field.iter().all(|value| *value == field[0]))
}
