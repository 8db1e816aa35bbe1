namespace Microsoft.ML.Pfso;

/// <summary>Gathers a design's components into terms.</summary>
internal static class Terms
{
    private const int LeastIntervals = 8;

    /// <summary>Those of one variable come first, in slot order.</summary>
    public static Term[] Of(Design design)
    {
        var lattices = design.TermLattices.ToDictionary(lattice => VariableSet.Of(lattice.Variables));
        var categories = design.TermLattices.SelectMany(lattice => lattice.Variables).Where(own => own.IsCategory);
        return
        [
            .. Gather(design, categories).Select(term => new Term(
                design,
                lattices.GetValueOrDefault(term.Key) ?? design.LatticeOf(term.Value.Own[0]),
                [.. term.Value.Own],
                [.. term.Value.Moved])),
        ];
    }

    /// <summary>The design with a lattice for each term that needs one, measured on the first rows.</summary>
    public static Design Measure(Design design, Variable[] categories, RowCache rows, int rowCount, Workers workers)
    {
        const long WorkPerRow = 200;
        var wanted = new List<Margin[]>();
        foreach (var (variables, members) in Gather(design, categories))
        {
            var margins = members.Own.Concat(members.Moved.Select(part => part.Component))
                .SelectMany(component => design.LatticeOf(component).Margins)
                .ToLookup(margin => margin.Variable);

            Margin Union(Variable own) => own.IsCategory ? Margin.OfLevels(own) : Covering([.. margins[own]], design);
            var isOneSmoothComponent = members is { Own: [var only], Moved: [] } && only < design.FirstGrid;
            if (!isOneSmoothComponent || variables.First.IsCategory)
            {
                Variable?[] all = [variables.First, variables.Second, variables.Third];
                wanted.Add([.. all.OfType<Variable>().Select(Union)]);
            }
        }

        var lattices = workers.Map(wanted, WorkPerRow * rowCount, margins => Lattice.Measure(margins, rows, rowCount));
        return design.With(termLattices: lattices);
    }

    /// <summary>The design with any knots that its axes have gained added to the lattices of their terms.</summary>
    public static Design FollowingAxes(Design design)
    {
        Lattice Following(Lattice lattice)
        {
            if (lattice.Margins is not [{ Variable: { IsCategory: false, Slot: var slot } } margin])
            {
                return lattice;
            }

            var wider = Margin.Union([margin, design.AxisOf(slot)!.Lattice.Margins[0]]);
            var shares = new float[wider.Count];
            for (var place = 0; place < margin.Count; place++)
            {
                shares[wider.Locate(margin.ValueAt(place)).Knot] = lattice.Shares[place];
            }

            return new Lattice([wider], shares);
        }

        return design.With(termLattices: Array.ConvertAll(design.TermLattices, Following));
    }

    /// <summary>
    /// Whether a design that was read from a file has a lattice for each term, and no category overlaps.
    /// </summary>
    public static bool AreWellFormed(Design design)
    {
        var lattices = design.TermLattices.Select(lattice => VariableSet.Of(lattice.Variables)).ToList();
        var categories = design.TermLattices.Concat(design.Grids.Select(grid => grid.Lattice))
            .SelectMany(lattice => lattice.Variables).Where(variable => variable.IsCategory).Distinct().ToList();
        var levels = categories.SelectMany(category => category.Slots).ToList();
        return lattices.Distinct().Count() == lattices.Count
            && levels.Distinct().Count() == levels.Count
            && levels.TrueForAll(slot => design.AxisOf(slot)?.IsFlag != false)
            && categories.TrueForAll(category => lattices.Contains(new VariableSet(category)));
    }

    /// <summary>Rows that were split between far nodes would make an effect seem to vary more than it does.</summary>
    private static Margin Covering(Margin[] margins, Design design)
    {
        var union = Margin.Union(margins);
        var coarse = design.AxisOf(union.Variable.Slot)!.Thinned(LeastIntervals).Lattice.Margins[0];
        return union.Knots.Count > LeastIntervals ? union : Margin.Union([union, coarse with { HasMissing = false }]);
    }

    private static OrderedDictionary<VariableSet, Members> Gather(Design design, IEnumerable<Variable> categories)
    {
        var categoryOf = Variable.OfLevels(categories);
        var terms = new OrderedDictionary<VariableSet, Members>();
        foreach (var (c, component) in design.Components.Index())
        {
            var variables = component is Axis axis && categoryOf.TryGetValue(axis.Slot, out var category)
                ? new VariableSet(category)
                : VariableSet.Of(component);

            terms.TryAdd(variables, new Members([], []));
            terms[variables].Own.Add(c);
        }

        for (var grid = design.FirstGrid; grid < design.Components.Length; grid++)
        {
            ShareOut(grid, [.. design.LatticeOf(grid).Variables], terms);
        }

        return terms;
    }

    /// <summary>What a grid does through only some of its variables goes to their term, if there is one.</summary>
    private static void ShareOut(int grid, Variable[] variables, OrderedDictionary<VariableSet, Members> terms)
    {
        var whole = terms[VariableSet.Of(variables)];
        for (var some = 1; some < (1 << variables.Length) - 1; some++)
        {
            var chosen = variables.Where((_, margin) => (some >> margin & 1) != 0);
            if (terms.TryGetValue(VariableSet.Of(chosen), out var lower))
            {
                var parts = Dependence.OfInteraction(grid, some).ToArray();
                lower.Moved.AddRange(parts);
                whole.Moved.AddRange(parts.Select(part => part with { Sign = -part.Sign }));
            }
        }
    }

    private sealed record Members(List<int> Own, List<Dependence> Moved);
}
