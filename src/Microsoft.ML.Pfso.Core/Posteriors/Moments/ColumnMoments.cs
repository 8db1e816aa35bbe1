using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>The moments of one scaled column.</summary>
/// <param name="Column">Its index.</param>
/// <param name="Share">The share of the rows in which it is not 0.</param>
/// <param name="Mean">Its mean over all the rows.</param>
/// <param name="Square">The mean of its square.</param>
internal readonly record struct ColumnMoment(int Column, float Share, float Mean, float Square)
{
    public ColumnMoment Times(double gain) =>
        new(Column, (float)(gain * Share), (float)(gain * Mean), (float)(gain * Square));

    public ColumnMoment Plus(ColumnMoment other) =>
        new(other.Column, Share + other.Share, Mean + other.Mean, Square + other.Square);

    /// <summary>The moments of stretch × value + shift.</summary>
    public ColumnMoment Restated(double stretch, double shift) => new(
        Column,
        shift == 0 ? Share : 1,
        (float)((stretch * Mean) + shift),
        (float)((stretch * stretch * Square) + (2 * stretch * shift * Mean) + (shift * shift)));
}

/// <summary>The moments of wide rows, column by column. Rows that are drawn from them are as sparse.</summary>
/// <param name="columns">The columns that were not always 0, in rising order.</param>
internal sealed class ColumnMoments(ColumnMoment[] columns) : FeatureMoments
{
    public ColumnMoment[] Columns => columns;

    public override double ValuesPerRow => columns.Sum(column => (double)column.Share);

    /// <summary>For at least one row.</summary>
    public static ColumnMoments Of(List<BlockRow> rows)
    {
        var total = rows.Sum(row => (double)row.Weight);
        var sums = new ColumnMoment[rows[0].Block.Size];
        var room = new Entry[sums.Length];
        foreach (var row in rows)
        {
            var share = (float)(row.Weight / total);
            foreach (var (j, value) in row.Block.EntriesOf(row.Index, room)[..^1])
            {
                sums[j] = sums[j].Plus(new ColumnMoment(j, share, share * value, share * value * value));
            }
        }

        return new ColumnMoments(Array.FindAll(sums, sum => sum.Share > 0));
    }

    public ColumnMoments Towards(ColumnMoments other, double share) =>
        Sum(Array.ConvertAll(columns, own => own.Times(1 - share)), [.. other.Columns.Select(own => own.Times(share))]);

    public override ColumnMoments ToColumns() => this;

    /// <summary>A column that was always at its centre is no longer 0 once that has moved.</summary>
    public override FeatureMoments Restated(Scaling from, Scaling to)
    {
        var moved = from.CentredColumns.Union(to.CentredColumns).Where(j => from.Centres[j] != to.Centres[j]);
        var all = Sum(columns, [.. moved.Order().Select(j => new ColumnMoment(j, 0, 0, 0))]).Columns;
        ColumnMoment Restate(ColumnMoment own) => own.Restated(
            stretch: (double)to.Factors[own.Column] / from.Factors[own.Column],
            shift: to.Scale(from.Centres[own.Column], own.Column));

        return new ColumnMoments(Array.ConvertAll(all, Restate));
    }

    public override FeatureMoments Rearranged(int[] sources)
    {
        int[] places = [.. Enumerable.Range(0, sources.Length).Where(j => sources[j] >= 0)];
        return new ColumnMoments(Array.ConvertAll(columns, own => own with { Column = places[own.Column] }));
    }

    /// <summary>Each column is dealt to its share of the rows, independently of the others.</summary>
    public override void Draw(int count, Category[] categories, FastRandom random, DrawnRow take)
    {
        var rows = new (List<float> Values, List<int> Indices)[count];
        for (var i = 0; i < count; i++)
        {
            rows[i] = ([], []);
        }

        var deck = new Deck(count, random);
        var normals = new float[Kernels.Pad(count)];
        var (owed, categoryEnd) = (random.NextDouble(), 0);
        foreach (var column in columns)
        {
            // The levels of a category are dealt from one deck, so that no row gets two.
            if (column.Column >= categoryEnd)
            {
                deck.Reset();
                categoryEnd = EndOfCategory(column.Column, categories);
            }

            owed += Math.Min(column.Share, 1) * count;
            var dealt = Math.Min((int)owed, deck.Left);
            owed %= 1;
            foreach (var value in DrawValues(column, dealt, normals, random))
            {
                var (values, indices) = rows[deck.Deal()];
                values.Add(value);
                indices.Add(column.Column);
            }
        }

        foreach (var (values, indices) in rows)
        {
            take(CollectionsMarshal.AsSpan(values), CollectionsMarshal.AsSpan(indices));
        }
    }

    private static int EndOfCategory(int column, Category[] categories) =>
        Array.Find(categories, category => category.Contains(column)).End;

    /// <summary>Values for the rows in which a column is not 0. They come in antithetic pairs.</summary>
    private static Span<float> DrawValues(ColumnMoment column, int count, float[] room, FastRandom random)
    {
        var mean = column.Mean / column.Share;
        var deviation = MathF.Sqrt(Math.Max((column.Square / column.Share) - (mean * mean), 0));
        var pairs = count / 2;
        FastRandom.FillNormal(random.NextSeed(), room.AsSpan(0, Kernels.Pad(pairs)));
        room.AsSpan(pairs..count).Fill(mean);
        for (var i = 0; i < pairs; i++)
        {
            room[pairs + i] -= deviation * room[i];
            room[i] = mean + (deviation * room[i]);
        }

        return room.AsSpan(0, count);
    }

    private static ColumnMoments Sum(ColumnMoment[] first, ColumnMoment[] second)
    {
        var sum = new List<ColumnMoment>(first.Length);
        for (int a = 0, b = 0; a < first.Length || b < second.Length;)
        {
            var ofFirst = a < first.Length ? first[a].Column : int.MaxValue;
            var ofSecond = b < second.Length ? second[b].Column : int.MaxValue;
            var own = ofFirst <= ofSecond ? first[a++] : default;
            sum.Add(ofSecond <= ofFirst ? own.Plus(second[b++]) : own);
        }

        return new ColumnMoments([.. sum]);
    }
}
