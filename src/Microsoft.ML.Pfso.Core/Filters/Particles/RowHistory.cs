using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>Consecutive rows, and the share of their cost that has been applied since the last move.</summary>
internal readonly record struct Stretch(int Start, int Count, double Share);

/// <summary>
/// Tracks which of a particle filter's rows have been taken and which still wait, and drops those that are done with.
/// </summary>
/// <param name="rows">The rows, oldest first.</param>
/// <param name="keepsWeighedRows">
/// Whether to keep the rows since the last move, as RP-PFSO must to judge its candidates on them.
/// </param>
internal sealed class RowHistory(RowCosts rows, bool keepsWeighedRows)
{
    // The filter moves early to keep no more rows than this.
    private const int MostKeptRows = 1 << 15;

    private readonly List<Stretch> _stretches = [];
    private readonly List<Stretch> _whole = [];

    // The rows before this one have been taken.
    private int _next;

    public int Waiting => rows.Count - _next;

    public int Taken => _next;

    /// <summary>Whether moves leave the rows before them in place. Once this is false it must stay so.</summary>
    public bool KeepsAll { get; set; }

    /// <summary>What has been applied since the first row, while <see cref="KeepsAll"/> holds.</summary>
    public ReadOnlySpan<Stretch> Whole => CollectionsMarshal.AsSpan(_whole);

    public bool IsFull => _next > MostKeptRows;

    /// <summary>What has been applied since the last move. It is empty unless weighed rows are kept.</summary>
    public ReadOnlySpan<Stretch> Stretches => CollectionsMarshal.AsSpan(_stretches);

    /// <summary>Takes the next waiting rows. They are the group in hand until more are taken.</summary>
    public RowGroup Take(int count)
    {
        _next += count;
        return RowGroup.Whole(count);
    }

    /// <summary>Makes the group in hand wait again.</summary>
    public void PutBack(RowGroup group) => _next -= group.Count;

    /// <summary>Where the group in hand starts. That changes whenever earlier rows are dropped.</summary>
    public int StartOf(RowGroup group) => _next - group.Count;

    /// <summary>Notes that a share of the cost of the group in hand has been applied.</summary>
    public void Record(RowGroup group, double share)
    {
        if (!keepsWeighedRows)
        {
            return;
        }

        var stretch = new Stretch(StartOf(group), group.Count, share);
        Append(_stretches, stretch);
        if (KeepsAll)
        {
            Append(_whole, stretch);
        }
    }

    /// <summary>Starts afresh after a move. The group in hand is kept if some of its cost remains.</summary>
    public void Restart(RowGroup group)
    {
        _stretches.Clear();
        DropFirst(group.IsSpent ? _next : StartOf(group));
    }

    /// <summary>Drops the rows that have been taken, unless a stretch refers to any of them.</summary>
    public void DropUnneededRows()
    {
        if (_stretches.Count == 0)
        {
            DropFirst(_next);
        }
    }

    private static void Append(List<Stretch> stretches, Stretch next)
    {
        var last = stretches.Count > 0 ? stretches[^1] : default;
        if (last.Start == next.Start && last.Count == next.Count)
        {
            stretches[^1] = last with { Share = last.Share + next.Share };
        }
        else if (last.Share == next.Share && last.Start + last.Count == next.Start)
        {
            stretches[^1] = last with { Count = last.Count + next.Count };
        }
        else
        {
            stretches.Add(next);
        }
    }

    private void DropFirst(int count)
    {
        if (!KeepsAll)
        {
            rows.DropFirst(count);
            _next -= count;
        }
    }
}
