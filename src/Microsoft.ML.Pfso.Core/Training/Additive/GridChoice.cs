using static Microsoft.ML.Pfso.GridScreening;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Adds rounds of grids of two or three variables. A round screens candidates on the residuals, and takes the best one
/// by one, each on what the others leave. They stay if they lower the leave-one-out cost by more than choosing could.
/// </summary>
internal sealed class GridChoice(CandidateModels models, SearchRows rows, TermSizes sizes, TermWishes wishes)
{
    private const int Rounds = 3;
    private const int ScreeningsInRound = 6;
    private const int MostInScreening = 3;
    private const int MostLookedAt = 32;
    private const int MostOfFamily = 3;

    // A model with this many columns is too dear to fit for a further round.
    private const int MostColumnsToGoOn = 1000;

    // Screening underrates a grid. It must show this share of the evidence that it needs to be chosen, and the share
    // of that again when each row counts only at its nearest node.
    private const double BarShare = 0.5;

    // A pair stands for the grid of this height on each side.
    private const int HeightOfPair = 1;

    // A grid's worth is its evidence over the root of its cost, which is its columns and this many more.
    private const int ColumnsOfOverhead = 20;

    private readonly HashSet<(Rung, Rung, Rung)> _tried = [];
    private double _bar;

    public CandidateModel Run(CandidateModel model)
    {
        for (var round = 0; round < Rounds && wishes.MostPairs != 0 && WithMoreGrids(model) is { } better; round++)
        {
            model = better;
            if (model.Design.ColumnCount >= MostColumnsToGoOn)
            {
                break;
            }
        }

        return model;
    }

    /// <summary>Null if no more grids help.</summary>
    private CandidateModel? WithMoreGrids(CandidateModel model)
    {
        rows.Follow(model);
        var kept = models.Pruned(model);
        var strongest = model.Strongest(models.Categories, wishes).Where(variable => variable.Levels < MostNodes / 2);
        var ladders = rows.LaddersOf([.. strongest.Take(sizes.GridVariables)]);
        var chosen = new List<CandidateGrid>();
        var backfits = Array.ConvertAll(rows.Residuals, residuals => new Backfit(residuals, model));
        for (var screening = 0; screening < ScreeningsInRound && ladders.Length > 1; screening++)
        {
            var before = chosen.Count;
            var grids = kept.Grids.Concat(chosen.Select(candidate => candidate.Grid));
            var design = kept.With(grids: grids);
            Choose(Screen(model, design, ladders), model, design, backfits, chosen);
            if (chosen.Count == before)
            {
                break;
            }

            Array.ForEach(backfits, backfit => backfit.Settle());
        }

        return chosen.Count == 0 ? null : models.WithGrids(model, kept, chosen, _bar, choices: 0);
    }

    /// <summary>The candidates that may be beyond chance, the best for their cost first.</summary>
    private List<Rung[]> Screen(CandidateModel model, Design design, Ladder[] ladders)
    {
        var mostNodes = Math.Min(MostNodes, sizes.Rows);
        var candidates = GridCandidates.Of(ladders, Present(design, ladders))
            .Where(rungs => NodesIn(rungs) <= mostNodes && !_tried.Contains(GridCandidates.KeyOf(rungs)));

        var judged = GridScreening.Of(candidates, rows, model, models.Workers);
        _bar = Math.Log(Math.Max(judged.Count, 1));
        var (least, columns) = (BarShare * _bar / 2, sizes.RoomIn(design));
        double WorthOf(NodeEvidence own) => (own.Nats - least) / Math.Sqrt(own.Nodes + ColumnsOfOverhead);
        return
        [
            .. judged.Where(own => own.Evidence.Nats > least && own.Evidence.Nodes <= columns)
                .OrderByDescending(own => WorthOf(own.Evidence))
                .Select(own => own.Rungs),
        ];
    }

    /// <summary>The rungs of the grids and pairs whose variables may all join others.</summary>
    private IEnumerable<Rung[]> Present(Design design, Ladder[] ladders)
    {
        var ladderOf = ladders.ToDictionary(ladder => ladder.Variable);
        return design.Components.Skip(design.Axes.Length)
            .Where(component => component.Lattice.Variables.All(ladderOf.ContainsKey))
            .Select(component => component is Grid grid
                ? rows.RungsOf(grid)
                : [.. component.Lattice.Variables.Select(variable => ladderOf[variable][HeightOfPair])]);
    }

    /// <summary>Takes at most one grid of each set of variables.</summary>
    private void Choose(
        List<Rung[]> ranked, CandidateModel model, Design design, Backfit[] backfits, List<CandidateGrid> chosen)
    {
        var joints = design.Joints();
        var room = sizes.RoomIn(design);
        var taken = 0;
        foreach (var family in ranked.GroupBy(VariablesOf).Take(MostLookedAt))
        {
            var hasRoom = joints.Count < (wishes.MostPairs ?? Design.MostPairs) || joints.Contains(family.Key);
            if (hasRoom && taken < MostInScreening && FirstBorneOut(family, model, room) is var (rungs, sums, evidence))
            {
                var grid = rows.GridOf(rungs);
                chosen.Add(new CandidateGrid(grid, backfits[0].NoiseShare * evidence.Variance));
                foreach (var (backfit, own) in backfits.Zip(sums.Chunk(NodesIn(rungs))))
                {
                    backfit.Add(rungs, own, evidence.Variance);
                }

                joints.Add(family.Key);
                _tried.Add(GridCandidates.KeyOf(rungs));
                room -= grid.ColumnCount;
                taken++;
            }
        }
    }

    /// <summary>
    /// Where rows crowd far from a coarse grid's nodes, its tents are all alike, and only a finer one shows its worth.
    /// </summary>
    private (Rung[] Rungs, Residual[] Sums, NodeEvidence Evidence)? FirstBorneOut(
        IEnumerable<Rung[]> family, CandidateModel model, int room)
    {
        foreach (var rungs in family.Take(MostOfFamily))
        {
            var sums = rows.SumTents(rungs);
            var evidence = rows.EvidenceOf(sums, model.DesignEffect(rungs));
            var columns = rows.NeedsAllNodes(rungs) ? NodesIn(rungs) : evidence.Nodes;
            if (evidence.Nats > BarShare * _bar && columns <= room)
            {
                return (rungs, sums, evidence);
            }
        }

        return null;
    }
}
